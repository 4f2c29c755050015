// Plays one take at a time. Web Audio loops with no gap, which an audio element does not.

export class Preview {
  #context = null;
  #current = null;

  /** `onChange(id, share)` tells how far a take has played. `share` is null once it has stopped. */
  constructor(onChange) {
    this.onChange = onChange;
  }

  get id() {
    return this.#current?.id;
  }

  async play({ id, url, rate, isLoop }) {
    this.stop();
    const current = (this.#current = { id });
    if (this.#context?.sampleRate !== rate) {
      this.#context?.close();
      this.#context = new AudioContext({ sampleRate: rate });
    }
    const context = this.#context;
    context.resume();
    const buffer = await context.decodeAudioData(await (await fetch(url)).arrayBuffer());
    if (this.#current !== current) return;
    current.node = new AudioBufferSourceNode(context, { buffer, loop: isLoop });
    current.node.onended = () => this.#current === current && this.stop();
    current.node.connect(context.destination);
    current.node.start();
    const began = context.currentTime;
    const tick = () => {
      if (this.#current !== current) return;
      this.onChange(id, ((context.currentTime - began) / buffer.duration) % 1);
      requestAnimationFrame(tick);
    };
    tick();
  }

  stop() {
    const current = this.#current;
    this.#current = null;
    current?.node?.stop();
    if (current) this.onChange(current.id, null);
  }
}
