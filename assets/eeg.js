// Moving through an EEG, and choosing a stretch of it.
window.dash_clientside = Object.assign(window.dash_clientside || {}, {
  eeg: {
    move(_earlier, _later, click, start, last, span) {
      const length = Number(span);
      const latest = Math.max(last + 1 - length, 0);
      const from = Math.min(Number(start) || 0, latest);
      const to = {
        "eeg-earlier": from - length,
        "eeg-later": from + length,
        "eeg-quality": click?.points[0].x - length / 2,
      }[dash_clientside.callback_context.triggered_id];
      if (!Number.isFinite(to)) return dash_clientside.no_update;
      document.getElementById("eeg-trace").scrollIntoView({ block: "nearest" });
      return Math.round(Math.min(Math.max(to, 0), latest));
    },
    select(selected) {
      if (!selected?.range || !document.getElementById("eeg-from")) return;
      dash_clientside.set_props("eeg-from", { value: Math.max(Math.floor(Math.min(...selected.range.x)), 0) });
      dash_clientside.set_props("eeg-to", { value: Math.ceil(Math.max(...selected.range.x)) });
    },
  },
});
