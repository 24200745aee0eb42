// The list of recordings: its links, its search, and which rows are chosen.
(() => {
  const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
  window.dashAgGridFunctions = { naturalOrder: (a, b) => collator.compare(a ?? "", b ?? "") };

  function localTime(utc) {
    const moment = new Date(`${utc}Z`);
    return new Date(moment - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
  }

  window.dashAgGridComponentFunctions = {
    RecordingLink: ({ value, data }) =>
      React.createElement(
        React.Fragment,
        null,
        React.createElement(dash_core_components.Link, { href: perinata.own(`/recordings/${data.id}`) }, value),
        data.simulated && React.createElement("span", { className: "simulated" }, "Simulated"),
      ),
  };

  // The grid keeps the keyboard's focus on the cell, not on the link inside it.
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches(".ag-cell")) event.target.querySelector("a")?.click();
  });

  window.dash_clientside.recordings = {
    async load() {
      const projects = await (await fetch(perinata.own("/_recordings"))).json();
      const rows = projects.flatMap(([seen_by, rows]) =>
        rows.map(([id, name, kind, simulated, minutes, bad_pct, utc, subject, weeks, gestation, sex, mother_years]) => (
          { id, name, kind, simulated, minutes, bad_pct, utc, subject, weeks, gestation, sex, mother_years, seen_by, added: localTime(utc) }
        )),
      );
      return rows.sort((a, b) => (a.utc < b.utc) - (a.utc > b.utc));
    },

    async filter(search, origin) {
      const grid = await dash_ag_grid.getApiAsync("recordings");
      grid.updateGridOptions({
        quickFilterText: search,
        isExternalFilterPresent: () => origin !== "all",
        doesExternalFilterPass: (row) => row.data.simulated === (origin === "simulated"),
      });
      grid.onFilterChanged();
      return true;
    },

    // A row that is ticked but filtered away is not chosen: nothing is done to what cannot be seen.
    choose(shown, selected) {
      const ticked = new Set((selected ?? []).map((row) => row.id));
      const all = (shown ?? []).map((row) => row.id);
      const some = all.filter((id) => ticked.has(id));
      const count = `${all.length} recording${all.length === 1 ? "" : "s"}`;
      return some.length
        ? [{ ids: some, ticked: true }, `${some.length} ticked of ${count}`]
        : [{ ids: all, ticked: false }, count];
    },

    disable: (chosen) => [!chosen?.ids.length, !chosen?.ticked, !chosen?.ticked],
  };
})();
