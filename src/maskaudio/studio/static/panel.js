// What the Generate, Edit and Teach panels share. Users' text enters the page only as `textContent` or `value`.
import { act, onStatus } from "./api.js";
import { recall, remember } from "./storage.js";

const fetchText = async (name) => (await fetch(new URL(name, import.meta.url))).text();
const valueOf = (input) => (input.type === "checkbox" ? input.checked : input.value);

/** Put `<name>.html` in a shadow root, out of the reach of Gradio's styles and updates. */
export async function loadPanel(element, name) {
  const [style, markup] = await Promise.all([fetchText("panel.css"), fetchText(`${name}.html`)]);
  const root = element.shadowRoot ?? element.attachShadow({ mode: "open" });
  root.innerHTML = `<style>${style}</style>${markup}`;
  for (const form of root.querySelectorAll("form")) {
    form.addEventListener("submit", (event) => event.preventDefault());
    if (form.id) keepAcrossReloads(form);
  }
  mountStatus(root.querySelector(".status"));
  return root;
}

/** The values of a form's enabled fields. */
export function fieldsOf(form) {
  const inputs = [...form.elements].filter((input) => input.name && !input.disabled);
  return Object.fromEntries(inputs.map((input) => [input.name, valueOf(input)]));
}

function keepAcrossReloads(form) {
  const kept = recall(form.id) ?? {};
  for (const input of form.elements) {
    if (input.name in kept) input[input.type === "checkbox" ? "checked" : "value"] = kept[input.name];
  }
  form.addEventListener("input", () => remember(form.id, fieldsOf(form)));
}

export function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Make a list's rows match `items`. A row that stays is not moved or rebuilt, so it keeps its focus. */
export function syncRows(list, items, makeRow, fillRow) {
  const wanted = new Set(items.map((item) => item.id));
  for (const row of [...list.children]) if (!wanted.has(row.dataset.id)) row.remove();
  const rows = new Map([...list.children].map((row) => [row.dataset.id, row]));
  items.forEach((item, index) => {
    const row = rows.get(item.id) ?? makeRow(item);
    row.dataset.id = item.id;
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
    fillRow(row, item);
  });
}

/** Call `receive` with the files that are chosen in `input`, or dropped on `area`. */
export function onFiles(area, input, receive) {
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) receive(files);
  });
  area.addEventListener("dragover", (event) => event.preventDefault());
  area.addEventListener("drop", (event) => {
    event.preventDefault();
    if (event.dataTransfer.files.length) receive([...event.dataTransfer.files]);
  });
}

function mountStatus(line) {
  const bar = create("progress", { hidden: true });
  const words = create("span", { role: "status" });
  const stop = create("button", { hidden: true, type: "button", onclick: () => act("stop") }, "Stop");
  line.append(bar, words, stop);
  onStatus(({ job, text, error }) => {
    if (line.offsetParent === null) text = error = undefined; // a message belongs to the tab that is in view
    bar.hidden = stop.hidden = !job;
    bar.value = job?.share ?? 0;
    words.textContent = job ? [job.title, job.step].filter(Boolean).join(": ") : (error ?? text ?? "");
    line.classList.toggle("error", Boolean(error));
  });
}

export function showTab(name) {
  document.querySelector(`#ma-tabs button[role=tab][data-tab-id="${name}"]`)?.click();
}

export function describeFormat({ rate, channels }) {
  return `${rate / 1000} kHz, ${{ 1: "mono", 2: "stereo" }[channels] ?? `${channels} channels`}`;
}
