"""Published figures for the clinical STV, by gestational age."""

import numpy as np

CLINICAL_STV = "dawes_redman_stv_ms"
"""The one STV that a clinician is shown."""
AGREEMENT = "On 3 traces, this STV was within 4 % of STVcalc's. The criteria have not been compared with any system's."
CRITERION_MS = 3.0
CRITERION_SOURCE = "Dawes and Redman"
LIMITS_SOURCE = "TRUFFLE, for early growth restriction (in Wolf 2019)"
MEDIANS_SOURCE = "Nijhuis 1998, 29 pregnancies"

LIMITS_MS = {(26, 29): (2.6, 3.5), (29, 32): (3.0, 4.0)}
"""From one week until another: the limit of a very low STV, and of a low one."""
MEDIANS_MS = {24: 6.2, 40: 9.2}
"""Only these two were at hand. Between them is a straight line, where the paper has a curve."""


def limits_ms(weeks: float | None) -> tuple[float, float] | None:
    """Very low and low, at the ages for which there are such limits."""
    return next((each for (start, end), each in LIMITS_MS.items() if weeks and start <= weeks < end), None)


def median_ms(weeks: float | None) -> float | None:
    """The value at 40 weeks serves until 42."""
    if weeks is None or not min(MEDIANS_MS) <= weeks <= 42:
        return None
    return float(np.interp(weeks, list(MEDIANS_MS), list(MEDIANS_MS.values())))


def in_words(weeks: float | None) -> str:
    """What an STV at this age is to be read against, with the sources."""
    sentences = [f"The criterion of {CRITERION_SOURCE} is {CRITERION_MS:g} ms or more."]
    if limits := limits_ms(weeks):
        sentences.append(
            f"At this age it is low under {limits[1]:g} ms and very low under {limits[0]:g}: {LIMITS_SOURCE}."
        )
    if median := median_ms(weeks):
        sentences.append(f"The median at this age is about {median:.0f} ms: {MEDIANS_SOURCE}.")
    if weeks is None:
        sentences.append("Give the gestational age to see its median and limits.")
    return " ".join(sentences)
