// The Edit tab: it joins the timeline, the player, the list of faults and the tools.
import { act, onState, run, showStatus, upload } from "./api.js";
import { FaultList } from "./faults.js";
import { describeFormat, fieldsOf, loadPanel, onFiles } from "./panel.js";
import { Player } from "./player.js";
import { startRecording } from "./recorder.js";
import { recall, remember } from "./storage.js";
import { Timeline } from "./timeline.js";
import { formatTime, parseTime } from "./times.js";

const AUDIBLE_SECONDS = 0.1; // a shorter selection plays with some of its surroundings
const SURROUNDING_SECONDS = 0.7;
const FAULT_VIEW_SECONDS = 0.2;

class EditPanel {
  editor = null; // as the server describes it
  side = "after";
  cursor = 0;
  isLooping = false;
  stopRecording = null;

  constructor(root) {
    this.root = root;
    this.byId = (id) => root.getElementById(id);
    this.bounds = root.querySelector("[name=bounds]").elements;
    this.player = new Player(() => this.showTransport());
    this.faults = new FaultList(root, (fault) => this.goToFault(fault));
    this.timeline = new Timeline(root, {
      seek: (seconds) => this.seek(seconds),
      select: (isFinal) => this.selectionChanged(isFinal),
      move: () => this.viewChanged(),
    });
    this.connect();
    onState(({ editor }) => this.show(editor));
  }

  connect() {
    const clicks = {
      open: () => this.byId("file").click(),
      record: () => this.record(),
      undo: () => act("undo"),
      redo: () => act("redo"),
      play: () => this.togglePlay(),
      loop: () => this.toggleLoop(),
      before: () => this.setSide("before"),
      after: () => this.setSide("after"),
      "zoom-in": () => this.zoom(1 / 3),
      "zoom-out": () => this.zoom(3),
      "zoom-selection": () => this.zoomToSelection(),
      "zoom-all": () => this.timeline.setRange(0, Infinity),
      previous: () => this.stepFault(-1),
      next: () => this.stepFault(1),
      dismiss: async () => (await act("dismiss", { fault: this.faults.current })) && this.stepFault(1),
    };
    for (const [id, click] of Object.entries(clicks)) this.byId(id).addEventListener("click", click);
    for (const button of this.root.querySelectorAll("[data-run]")) {
      button.addEventListener("click", () => this.useTool(button));
    }
    for (const field of this.bounds) {
      field.addEventListener("change", () => this.readBound(field));
      field.addEventListener("keyup", ({ key }) => key === "Enter" && field.blur()); // so that Space then plays
    }
    const { method, prompt } = this.byId("mend-form").elements;
    const offerPrompt = () => (prompt.disabled = !["auto", "model"].includes(method.value));
    method.addEventListener("change", offerPrompt);
    offerPrompt();
    this.byId("position").addEventListener("change", () => this.readPosition());
    this.byId("stage").addEventListener("pointerdown", () => this.root.activeElement?.blur());
    onFiles(this.root.querySelector(".panel"), this.byId("file"), ([file]) => upload(file, "edit"));
    document.addEventListener("keydown", (event) => this.onKey(event));
    addEventListener("pagehide", () => this.rememberPlace());
    new IntersectionObserver(() => this.isInView || this.player.stop()).observe(this.byId("stage"));
  }

  get isInView() {
    return this.byId("stage").offsetParent !== null;
  }

  show(editor) {
    const old = this.editor;
    this.editor = editor;
    for (const part of this.root.querySelectorAll(".needs-sound")) part.inert = !editor;
    this.byId("empty").hidden = Boolean(editor);
    this.byId("stage").hidden = !editor;
    if (!editor) return;
    const isNewAudio = editor.after.id !== old?.after.id;
    this.byId("name").textContent = editor.after.name;
    this.byId("length").textContent = `of ${formatTime(editor.after.seconds)}`;
    this.byId("undo").disabled = !editor.canUndo;
    this.byId("redo").disabled = !editor.canRedo;
    this.byId("before").disabled = editor.before.id === editor.after.id;
    this.setSide(isNewAudio ? "after" : this.side);
    if (editor.file !== old?.file) this.restorePlace();
    else if (isNewAudio) this.replay();
    this.timeline.select(this.timeline.selection);
    this.selectionChanged(false);
  }

  rememberPlace() {
    const { range, selection } = this.timeline;
    if (this.editor) remember("place", { file: this.editor.file, range, selection, cursor: this.cursor });
  }

  restorePlace() {
    const kept = recall("place");
    const place = kept?.file === this.editor.file ? kept : { range: { start: 0, end: Infinity }, selection: null, cursor: 0 };
    this.cursor = place.cursor;
    this.player.stop();
    this.timeline.select(place.selection);
    this.timeline.setRange(place.range.start, place.range.end - place.range.start);
  }

  setSide(side) {
    this.side = this.byId("before").disabled ? "after" : side;
    const version = this.editor[this.side];
    for (const name of ["before", "after"]) this.byId(name).ariaPressed = name === this.side;
    this.byId("about").textContent = `${describeFormat(version)} · ${version.caption || "as opened"}`;
    this.player.setSide(this.side);
    this.timeline.show(this.editor, this.side);
  }

  // Playing

  play(from) {
    const { seconds } = this.editor.after;
    let { start, end } = this.timeline.selection ?? { start: 0, end: seconds };
    if (end - start < AUDIBLE_SECONDS) {
      start = Math.max(0, start - SURROUNDING_SECONDS);
      end = Math.min(seconds, end + SURROUNDING_SECONDS);
    }
    this.player.play(this.editor, { start, end, from, loop: this.isLooping });
  }

  /** Go on from the same place, after a change to what is being played. */
  replay() {
    if (this.player.isPlaying) this.play(this.player.position);
  }

  togglePlay() {
    if (!this.player.isPlaying) return this.play(this.timeline.selection ? undefined : this.cursor);
    if (!this.timeline.selection) this.cursor = this.player.position;
    this.player.stop();
  }

  toggleLoop() {
    this.isLooping = !this.isLooping;
    this.byId("loop").ariaPressed = this.isLooping;
    this.replay();
  }

  seek(seconds) {
    const { selection } = this.timeline;
    if (selection && (seconds < selection.start || seconds > selection.end)) this.select(null, false);
    this.cursor = seconds;
    if (this.player.isPlaying) this.play(seconds);
    this.showPosition();
  }

  showTransport() {
    this.byId("play").textContent = this.player.isPlaying ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    let last = Infinity;
    const tick = () => {
      const { range, selection } = this.timeline;
      const now = this.player.position;
      const hasLeftView = last <= range.end && now > range.end;
      if (hasLeftView && !selection && range.end - range.start > 1) this.timeline.scroll(1);
      last = now;
      this.showPosition();
      if (this.player.isPlaying) this.frame = requestAnimationFrame(tick);
    };
    tick();
  }

  showPosition() {
    const seconds = this.player.position ?? this.cursor;
    const { start, end } = this.timeline.range;
    const field = this.byId("position");
    this.byId("playhead").hidden = seconds < start || seconds > end;
    this.byId("playhead").style.left = `${(100 * (seconds - start)) / (end - start)}%`;
    if (this.root.activeElement !== field) field.value = formatTime(seconds);
  }

  readPosition() {
    const field = this.byId("position");
    const seconds = this.typedTime(field.value);
    field.blur();
    if (seconds === null) return this.showPosition();
    this.seek(seconds);
    this.reveal(seconds);
  }

  // Selecting and zooming

  select(selection, isFinal = true) {
    this.timeline.select(selection);
    this.selectionChanged(isFinal);
  }

  selectionChanged(isFinal) {
    const { selection } = this.timeline;
    const digits = selection && selection.end - selection.start < AUDIBLE_SECONDS ? 6 : 3;
    for (const name of ["start", "end"]) this.bounds[name].value = selection ? formatTime(selection[name], digits) : "";
    for (const name of ["low", "high"]) this.bounds[name].value = selection?.[name] ?? "";
    this.byId("zoom-selection").disabled = !selection;
    this.faults.show(this.editor, selection);
    if (!isFinal) return;
    if (selection) this.cursor = selection.start;
    if (this.player.isPlaying) this.play(selection ? undefined : this.player.position);
    this.showPosition();
  }

  /** The seconds in a field, or null after saying what is wrong with it. */
  typedTime(text) {
    const seconds = parseTime(text);
    const length = this.editor.after.seconds;
    let error;
    if (Number.isNaN(seconds)) error = `“${text}” is not a time, such as 83.5 or 1:23.500.`;
    else if (seconds > length + 0.001) error = `${text} is past the end, which is at ${formatTime(length)}.`;
    showStatus({ error });
    return error ? null : Math.min(seconds, length);
  }

  readBound(field) {
    const length = this.editor.after.seconds;
    const selection = { start: 0, end: length, ...this.timeline.selection };
    const text = field.value.trim();
    if (field.name === "low" || field.name === "high") {
      const hertz = text ? Number(text) : null;
      if (!(hertz >= 0)) showStatus({ error: `“${text}” is not a frequency in Hz, such as 3400.` });
      return this.select(hertz >= 0 ? { ...selection, [field.name]: hertz } : this.timeline.selection);
    }
    const edge = field.name === "start" ? 0 : length;
    const seconds = text ? this.typedTime(text) : edge;
    if (seconds === null) return this.selectionChanged(false);
    selection[field.name] = seconds;
    // A bound that passes the other one sends it to the sound's edge, so either can be typed first.
    if (selection.end <= selection.start) Object.assign(selection, field.name === "start" ? { end: length } : { start: 0 });
    this.select(selection);
    this.reveal(seconds);
  }

  reveal(seconds) {
    const { start, end } = this.timeline.range;
    if (seconds < start || seconds > end) this.timeline.center(seconds);
  }

  zoom(factor) {
    const { range, selection } = this.timeline;
    const focus = selection ? (selection.start + selection.end) / 2 : this.cursor;
    const isInView = focus > range.start && focus < range.end;
    this.timeline.center(isInView ? focus : (range.start + range.end) / 2, factor * (range.end - range.start));
  }

  zoomToSelection() {
    const { start, end } = this.timeline.selection;
    this.timeline.center((start + end) / 2, 1.5 * (end - start));
  }

  viewChanged() {
    const span = this.timeline.range.end - this.timeline.range.start;
    const samples = Math.round(span * this.editor.after.rate);
    let shown = formatTime(span, 1);
    if (samples < 1000) shown = `${samples} samples`;
    else if (span < 1) shown = `${Math.round(1000 * span)} ms`;
    this.byId("shown").textContent = `${shown} in view`;
    this.showPosition();
  }

  // Faults and tools

  stepFault(direction) {
    this.faults.step(direction, this.timeline.selection?.start ?? this.cursor);
  }

  goToFault([start, end]) {
    const span = this.timeline.range.end - this.timeline.range.start;
    this.timeline.center((start + end) / 2, Math.max(3 * (end - start), span > 2 ? FAULT_VIEW_SECONDS : span));
    this.select({ start, end });
  }

  async useTool(button) {
    const tool = button.dataset.run;
    const length = this.editor.after.seconds;
    const fields = { ...fieldsOf(this.byId("mend-form")), ...(button.form && fieldsOf(button.form)) };
    if (this.root.activeElement instanceof HTMLInputElement) this.root.activeElement.blur();
    if (!(await run(tool, { ...fields, ...this.timeline.selection }))) return;
    if (tool === "continue") {
      this.select({ start: length, end: this.editor.after.seconds });
      this.timeline.center(length, 2 * (this.editor.after.seconds - length));
    }
  }

  async record() {
    const stop = this.stopRecording;
    this.stopRecording = null;
    try {
      if (stop) upload(await stop(), "edit");
      else this.stopRecording = await startRecording();
    } catch (error) {
      showStatus({ error: `The microphone cannot be used: ${error.message}` });
    }
    this.byId("record").textContent = this.stopRecording ? "Stop recording" : "Record";
    this.byId("record").ariaPressed = Boolean(this.stopRecording);
  }

  onKey(event) {
    const [target] = event.composedPath();
    const isTyping = target.matches?.("input:not([type=range])");
    if (!this.isInView || isTyping || event.altKey) return;
    const click = (selector) => () => this.root.querySelector(selector).click();
    const key = event.key.toLowerCase();
    const withControl = { z: click(event.shiftKey ? "#redo" : "#undo"), y: click("#redo") };
    const arrows = { arrowleft: () => this.timeline.scroll(-0.25), arrowright: () => this.timeline.scroll(0.25) };
    const alone = {
      " ": click("#play"),
      l: click("#loop"),
      b: () => this.setSide(this.side === "after" ? "before" : "after"),
      n: click("#next"),
      p: click("#previous"),
      m: click("[data-run=mend]"),
      z: click("#zoom-selection"),
      a: click("#zoom-all"),
      "+": click("#zoom-in"),
      "=": click("#zoom-in"),
      "-": click("#zoom-out"),
      escape: () => this.select(null),
      ...(!target.matches?.("input, select") && arrows),
    };
    const action = (event.ctrlKey || event.metaKey ? withControl : alone)[key];
    if (!action) return;
    event.preventDefault();
    if (key === " " && target.matches?.("button, summary")) target.blur(); // or releasing the key would press it
    action();
  }
}

export async function mount(element) {
  new EditPanel(await loadPanel(element, "edit"));
}
