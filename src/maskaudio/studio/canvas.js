// Runs once for each spectrogram component, which Gradio passes as `element`. In #note-canvas a drag selects cells.
const clamp = (value) => Math.min(1, Math.max(0, value));
let drag = null;

function showBox(event) {
  const area = drag.plot.getBoundingClientRect();
  const ends = (a, b) => [clamp(Math.min(a, b)), clamp(Math.max(a, b))];
  const [left, right] = ends(...[drag.x, event.clientX].map((x) => (x - area.left) / area.width));
  const [low, high] = ends(...[drag.y, event.clientY].map((y) => (area.bottom - y) / area.height));
  const box = drag.plot.querySelector(".ma-box");
  const sides = { left, bottom: low, width: right - left, height: high - low };
  for (const [side, share] of Object.entries(sides)) box.style[side] = `${100 * share}%`;
  box.hidden = false;
}

function selectCells(event) {
  const [left, right] = [drag.x, event.clientX].sort((a, b) => a - b);
  const [top, bottom] = [drag.y, event.clientY].sort((a, b) => a - b);
  const touched = [...drag.plot.querySelectorAll(".ma-cell")].filter((cell) => {
    const area = cell.getBoundingClientRect();
    return area.left <= right && area.right > left && area.top <= bottom && area.bottom > top;
  });
  const select = !touched.every((cell) => cell.classList.contains("ma-on"));
  touched.forEach((cell) => cell.classList.toggle("ma-on", select));
}

function endDrag() {
  if (drag) drag.plot.querySelector(".ma-box").hidden = true;
  drag = null;
}

function followPlayback(audio) {
  const playhead = element.querySelector(".ma-playhead");
  playhead.hidden = audio.paused;
  playhead.style.left = `${(100 * audio.currentTime) / audio.duration}%`;
  if (!audio.paused) requestAnimationFrame(() => followPlayback(audio));
}

element.addEventListener("pointerdown", (event) => {
  const plot = event.target.closest("#note-canvas .ma-plot");
  if (!plot || event.button !== 0) return;
  drag = { plot, x: event.clientX, y: event.clientY };
  plot.setPointerCapture(event.pointerId);
});
element.addEventListener("pointermove", (event) => drag && showBox(event));
element.addEventListener("pointercancel", endDrag);
element.addEventListener("pointerup", (event) => {
  if (drag) selectCells(event);
  endDrag();
});
element.addEventListener("play", (event) => followPlayback(event.target), true);
