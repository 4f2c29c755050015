// Runs once for each spectrogram component, which Gradio passes as `element`.
// In #edit-canvas a drag fills in the four number fields, and in #note-canvas it selects cells.
const clamp = (value) => Math.min(1, Math.max(0, value));
const fields = () => ["start", "end", "low", "high"].map((name) => document.querySelector(`#edit-${name} input`));
const mode = () => (element.closest("#edit-canvas") ? "box" : element.closest("#note-canvas") ? "cells" : null);
let drag = null;

function scale(plot) {
  const { seconds, top, knee } = plot.dataset;
  const span = Math.log1p(top / knee);
  return {
    seconds: Number(seconds),
    hertz: (height) => knee * Math.expm1(height * span),
    height: (hertz) => Math.log1p(Math.max(0, hertz) / knee) / span,
  };
}

function place(plot, [left, right, low, high]) {
  const box = plot.querySelector(".ma-box");
  box.hidden = !(right > left && high > low);
  const sides = { left, bottom: low, width: right - left, height: high - low };
  for (const [side, share] of Object.entries(sides)) box.style[side] = `${100 * share}%`;
}

function dragged(event) {
  const area = drag.plot.getBoundingClientRect();
  const ends = (a, b) => [clamp(Math.min(a, b)), clamp(Math.max(a, b))];
  return [
    ...ends(...[drag.x, event.clientX].map((x) => (x - area.left) / area.width)),
    ...ends(...[drag.y, event.clientY].map((y) => (area.bottom - y) / area.height)),
  ];
}

function fillFields(plot, [left, right, low, high], isClick, isFlat) {
  const { seconds, hertz } = scale(plot);
  const time = (share) => (Math.floor(1000 * share * seconds) / 1000).toString();
  // A level drag, or one that nearly reaches an edge, leaves that bound open.
  const band = [low < 0.03 || isFlat ? "" : hertz(low).toFixed(0), high > 0.97 || isFlat ? "" : hertz(high).toFixed(0)];
  const values = isClick ? ["", "", "", ""] : [time(left), time(right), ...band];
  fields().forEach((field, index) => {
    field.value = values[index];
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });
}

function showFields(plot) {
  const values = fields().map((field) => (field?.value.trim() ? Number(field.value.replace(",", ".")) : null));
  const { seconds, height } = scale(plot);
  const [start, end, low, high] = values;
  const shares = [(start ?? 0) / seconds, (end ?? seconds) / seconds, height(low ?? 0), height(high ?? Infinity)];
  place(plot, values.some((value) => value !== null) ? shares.map(clamp) : [0, 0, 0, 0]);
}

function selectCells(plot, event) {
  const [left, right] = [drag.x, event.clientX].sort((a, b) => a - b);
  const [top, bottom] = [drag.y, event.clientY].sort((a, b) => a - b);
  const touched = [...plot.querySelectorAll(".ma-cell")].filter((cell) => {
    const area = cell.getBoundingClientRect();
    return area.left <= right && area.right > left && area.top <= bottom && area.bottom > top;
  });
  const select = !touched.every((cell) => cell.classList.contains("ma-on"));
  touched.forEach((cell) => cell.classList.toggle("ma-on", select));
  place(plot, [0, 0, 0, 0]);
}

element.addEventListener("pointerdown", (event) => {
  const plot = event.target.closest(".ma-plot");
  if (!plot || !mode() || event.button !== 0) return;
  drag = { plot, x: event.clientX, y: event.clientY };
  plot.setPointerCapture(event.pointerId);
});
element.addEventListener("pointermove", (event) => drag && place(drag.plot, dragged(event)));
element.addEventListener("pointercancel", () => (drag = null));
element.addEventListener("pointerup", (event) => {
  if (!drag) return;
  const [isNarrow, isFlat] = [Math.abs(event.clientX - drag.x) < 3, Math.abs(event.clientY - drag.y) < 8];
  if (mode() === "cells") selectCells(drag.plot, event);
  else fillFields(drag.plot, dragged(event), isNarrow, isFlat);
  drag = null;
});

// The fields can also change by typing or from the server, and neither tells this component.
setInterval(() => {
  const [plot, audio] = [element.querySelector(".ma-plot"), element.querySelector("audio")];
  if (!plot) return;
  if (mode() === "box" && !drag) showFields(plot);
  const playhead = plot.querySelector(".ma-playhead");
  playhead.hidden = audio.paused;
  playhead.style.left = `${(100 * audio.currentTime) / scale(plot).seconds}%`;
}, 50);
