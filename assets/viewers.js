// What the viewers of a CTG and of an ECG share.
(() => {
  const KEYS = { ArrowLeft: "back", ArrowRight: "forward", "+": "in", "=": "in", "-": "out" };
  const CLICK_PX = 4;
  let awaited;

  Object.assign(window.perinata, {
    // Dash may ask for a drawing before Plotly has loaded, or before React has put the new page in place.
    async placeOf(figure) {
      awaited = figure;
      while (!(window.Plotly && document.getElementById(figure.place))) {
        await new Promise(requestAnimationFrame);
        if (awaited !== figure) return undefined;
      }
      return document.getElementById(figure.place);
    },

    // Lays a box over a stretch of a surface that shows `first` to `last`.
    placeBox(box, stretch, [first, last]) {
      const [low, high] = [Math.min(...stretch), Math.max(...stretch)];
      const [left, right] = [low, high].map((at) => (100 * Math.min(Math.max(at - first, 0), last - first)) / (last - first));
      Object.assign(box.style, { display: high >= first && low <= last ? "block" : "none", left: `${left}%`, width: `${right - left}%` });
    },

    // Calls `during` with the time under the pointer, the one at which the drag began, and whether it has left that spot.
    drag(down, surface, [first, last], during, after) {
      const box = surface.getBoundingClientRect();
      const timeAt = (event) => first + Math.min(Math.max((event.clientX - box.left) / box.width, 0), 1) * (last - first);
      surface.onpointermove = (event) => during(timeAt(event), timeAt(down), Math.abs(event.clientX - down.clientX) > CLICK_PX);
      surface.onlostpointercapture = () => {
        surface.onpointermove = null;
        after?.();
      };
      surface.setPointerCapture(down.pointerId);
      surface.onpointermove(down);
    },

    // On the strip of the whole recording: its window is dragged, and a press elsewhere brings the window there.
    dragStrip(down, strip, whole, [start, end], show) {
      perinata.drag(down, strip, whole, (at, began) => show(down.target === strip ? at : (start + end) / 2 + at - began, end - start));
    },

    isFreeKey: (event) =>
      !(event.ctrlKey || event.metaKey || event.altKey) &&
      !event.target.closest("input:not([type=checkbox]), textarea, [role=menu], [role=dialog]"),

    moveOf: (event) => perinata.isFreeKey(event) && !event.target.closest("[role=tab]") && KEYS[event.key],
  });
})();
