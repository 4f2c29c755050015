// Plays a long sound a second at a time. Before and After always run together, and a switch only fades between them.
import { request, showStatus } from "./api.js";

const CHUNK_SECONDS = 1;
const AHEAD_SECONDS = 2.5;
const LEAD_SECONDS = 0.03;
const FADE_SECONDS = 0.003;
const SIDES = ["before", "after"];

export class Player {
  #context = null;
  #gains = null;
  #side = "after";
  #run = null; // the playback under way

  constructor(onChange) {
    this.onChange = onChange;
  }

  get isPlaying() {
    return this.#run !== null;
  }

  /** In seconds, or null when stopped. */
  get position() {
    const run = this.#run;
    if (!run) return null;
    const now = this.#context.currentTime;
    const chunk = run.chunks.findLast((chunk) => chunk.time <= now);
    if (!chunk) return run.from / this.#context.sampleRate;
    const elapsed = now - chunk.time;
    return chunk.start + (chunk.repeats ? elapsed % chunk.seconds : Math.min(elapsed, chunk.seconds));
  }

  setSide(side) {
    this.#side = side;
    for (const name of this.#gains ? SIDES : []) {
      this.#gains[name].gain.setTargetAtTime(Number(name === side), this.#context.currentTime, FADE_SECONDS);
    }
  }

  /** Play `versions.before` and `versions.after` between two times, beginning at `from`. */
  play(versions, { start, end, from = start, loop }) {
    this.#silence();
    const rate = this.#prepare(versions.after.rate);
    const [first, last, begin] = [start, end, from].map((seconds) => Math.round(seconds * rate));
    const run = { versions, first, last, loop, from: begin >= first && begin < last ? begin : first, chunks: [] };
    this.#run = last > first ? run : null;
    this.onChange();
    this.#feed(run)
      .catch((error) => this.#run === run && showStatus({ error: error.message }))
      .finally(() => this.#run === run && this.stop());
  }

  stop() {
    this.#silence();
    this.onChange();
  }

  #silence() {
    for (const chunk of this.#run?.chunks ?? []) chunk.nodes.forEach((node) => node.stop());
    this.#run = null;
  }

  /** A context at the sound's own rate joins chunks exactly. */
  #prepare(soundRate) {
    const rate = soundRate >= 8000 && soundRate <= 96000 ? soundRate : 48000;
    if (this.#context?.sampleRate !== rate) {
      this.#context?.close();
      this.#context = new AudioContext({ sampleRate: rate });
      this.#gains = {};
      for (const side of SIDES) {
        this.#gains[side] = new GainNode(this.#context, { gain: Number(side === this.#side) });
        this.#gains[side].connect(this.#context.destination);
      }
    }
    this.#context.resume();
    return rate;
  }

  async #fetch(version, start, length) {
    const rate = this.#context.sampleRate;
    const response = await request("samples", { version: version.id, start, length, rate });
    const samples = new Float32Array(await response.arrayBuffer());
    const buffer = new AudioBuffer({ length, sampleRate: rate, numberOfChannels: samples.length / length });
    for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
      buffer.copyToChannel(samples.subarray(channel * length, (channel + 1) * length), channel);
    }
    return buffer;
  }

  async #feed(run) {
    const context = this.#context;
    const rate = context.sampleRate;
    const waitUntil = async (time) => {
      while (this.#run === run && context.currentTime < time) await new Promise((wake) => setTimeout(wake, 30));
    };
    let position = run.from;
    let frame = 0; // of the context, at which the next chunk starts
    while (this.#run === run && position < run.last) {
      const left = run.last - position;
      const length = left < 2 * CHUNK_SECONDS * rate ? left : CHUNK_SECONDS * rate;
      const { before, after } = run.versions;
      const fetching = this.#fetch(after, position, length);
      const buffers = await Promise.all([before.id === after.id ? fetching : this.#fetch(before, position, length), fetching]);
      if (this.#run !== run) return;
      if (frame < context.currentTime * rate + 128) frame = Math.ceil((context.currentTime + LEAD_SECONDS) * rate);
      const repeats = run.loop && length === run.last - run.first;
      const nodes = SIDES.map((side, index) => {
        const node = new AudioBufferSourceNode(context, { buffer: buffers[index], loop: repeats });
        node.connect(this.#gains[side]);
        node.start(frame / rate);
        return node;
      });
      const chunk = { time: frame / rate, start: position / rate, seconds: length / rate, repeats, nodes };
      run.chunks = [...run.chunks.filter((old) => old.time + old.seconds > context.currentTime - 1), chunk];
      frame += length;
      position = run.loop && length === left ? run.first : position + length;
      await waitUntil(repeats ? Infinity : frame / rate - AHEAD_SECONDS);
    }
    await waitUntil(frame / rate);
  }
}
