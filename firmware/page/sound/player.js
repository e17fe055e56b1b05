/**
 * Playing one of several live streams, which come unevenly and by another clock.
 *
 * A page on plain HTTP has no AudioWorklet. So each piece is resampled here, and scheduled to start
 * on the very frame at which the last one ends. What is scheduled is the reserve against jitter, and
 * playing a little faster or slower holds it steady against drift.
 */

import { Resampler } from "./resampler.js";

const RESERVE_S = 0.2;
const DIRECT_RESERVE_S = 0.1;
const RESERVE_GROWTH = 1.5; // after each underrun
const LARGEST_RESERVE_S = 0.6;
const LARGEST_EXCESS_S = 1; // more than this is a backlog, not drift, and is skipped
const SMOOTHING_S = 1;
const SETTLING_S = 10; // an excess of 10 ms speeds playing up by 0.1%
const LARGEST_TRIM = 0.01; // a sixth of a semitone
const FADE_S = 0.004; // a time constant
const FADE_LEAD_S = 0.02;

export class Player {
  underruns = 0;
  #context = new AudioContext();
  #splitter;
  #shares;
  #fader = new GainNode(this.#context, { gain: 0 });
  #volume = new GainNode(this.#context, { gain: 0 });
  #resamplers;
  #rate;
  #reserve;
  #meanHeld = 0;
  #nextFrame = 0;
  #fadeOutAt = 0;

  /**
   * A browser lets this make sound only if a click or a key made it.
   * @param {number} rate
   * @param {number} streams
   * @param {boolean} direct whether they come straight from a board, with no desktop to delay them
   */
  constructor(rate, streams, direct = false) {
    const context = this.#context;
    this.#rate = rate;
    this.#reserve = direct ? DIRECT_RESERVE_S : RESERVE_S;
    this.#resamplers = Array.from({ length: streams }, () => new Resampler());
    this.#splitter = new ChannelSplitterNode(context, { numberOfOutputs: streams });
    this.#shares = this.#resamplers.map((_, stream) => {
      const share = new GainNode(context, { gain: 0 });
      this.#splitter.connect(share, stream).connect(this.#fader);
      return share.gain;
    });
    this.#fader.connect(this.#volume).connect(context.destination);
    // Without this, an iPhone's silent switch mutes it.
    if ("audioSession" in navigator)
      Object.assign(Object(navigator.audioSession), { type: "playback" });
  }

  /**
   * Fade over to one stream, at a gain of `volume`.
   * @param {number} heard
   * @param {number} volume
   */
  mix(heard, volume) {
    const now = this.#context.currentTime;
    this.#volume.gain.setTargetAtTime(volume, now, 10 * FADE_S);
    for (const [stream, share] of this.#shares.entries()) {
      share.setTargetAtTime(Number(stream === heard), now, FADE_S);
    }
  }

  /** @param {Float32Array[]} pieces the next of each stream */
  push(pieces) {
    const { sampleRate, currentTime, state } = this.#context;
    if (state !== "running") {
      this.#context.resume(); // a phone stops it while its screen is locked
      return;
    }
    let held = this.#nextFrame / sampleRate - currentTime;
    if (held > this.#reserve + LARGEST_EXCESS_S) return;
    if (held < FADE_LEAD_S) held = this.#startAfresh();
    else this.#fader.gain.cancelScheduledValues(this.#fadeOutAt);

    const seconds = pieces[0].length / this.#rate;
    this.#meanHeld += (held - this.#meanHeld) * Math.min(1, seconds / SMOOTHING_S);
    const trim = (this.#meanHeld - this.#reserve) / SETTLING_S;
    const speed = 1 + Math.min(Math.max(trim, -LARGEST_TRIM), LARGEST_TRIM);
    const step = (speed * this.#rate) / sampleRate;
    this.#schedule(pieces.map((piece, stream) => this.#resamplers[stream].convert(piece, step)));
  }

  close() {
    this.mix(0, 0);
    setTimeout(() => this.#context.close(), 200);
  }

  /** Leave a silence as long as the reserve, which grows if it has just proved too short. */
  #startAfresh() {
    const { sampleRate, currentTime } = this.#context;
    if (this.#nextFrame) {
      this.underruns++;
      this.#reserve = Math.min(this.#reserve * RESERVE_GROWTH, LARGEST_RESERVE_S);
    }
    this.#nextFrame = Math.ceil((currentTime + this.#reserve) * sampleRate);
    this.#fader.gain.setTargetAtTime(1, this.#nextFrame / sampleRate, FADE_S);
    this.#meanHeld = this.#reserve;
    return this.#reserve;
  }

  /**
   * Each piece ends in a fade, against a click. The next one cancels it, if it comes in time.
   * @param {Float32Array<ArrayBuffer>[]} sounds
   */
  #schedule(sounds) {
    const { sampleRate } = this.#context;
    const [{ length }] = sounds;
    if (!length) return;
    const buffer = new AudioBuffer({ length, sampleRate, numberOfChannels: sounds.length });
    for (const [stream, sound] of sounds.entries()) buffer.copyToChannel(sound, stream);
    const source = new AudioBufferSourceNode(this.#context, { buffer });
    const start = this.#nextFrame / sampleRate;
    source.onended = () => source.disconnect();
    source.connect(this.#splitter);
    source.start(start);
    this.#nextFrame += length;
    this.#fadeOutAt = Math.max(start + FADE_S / 4, this.#nextFrame / sampleRate - FADE_LEAD_S);
    this.#fader.gain.setTargetAtTime(0, this.#fadeOutAt, FADE_S);
  }
}
