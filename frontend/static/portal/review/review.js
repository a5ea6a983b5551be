// The review of one analysis, and the queue through which the page changes it.

import { address, get, patch, post, remove } from "../api.js";
import { inform, toast } from "../dialogs.js";

const RETRY_MS = 5000;
const FIRST_POLL_MS = 40;
const SLOWEST_POLL_MS = 2000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Each change names the revision that the one before it made, so they are sent one by one, but
 * none waits for measuring. Each resolves to true once it is accepted, and to false if it was
 * dropped because someone else came first. A "change" event follows every step.
 */
export class Review extends EventTarget {
  unmeasured = []; // edits that the page's numbers do not follow yet
  #accepted = new Map(); // those of them that the server has, by number
  #queue = Promise.resolve();
  #queued = 0;
  #following = null; // ends when the page shows the figures of every change
  #overtaken = 0; // how often someone else has changed the report under this page
  #isOutdated = false;

  /** `state` must be read before the page's report, so that nobody signs what they have not seen. */
  constructor(page, state) {
    super();
    Object.assign(this, { page, state, path: page.source.path });
    this.studyPath = `studies/${page.source.study.id}/`;
    if (state.pending) this.#change(() => (this.#isOutdated = true));
  }

  get isBusy() {
    return this.#following !== null;
  }

  /** Whether leaving the page would lose a change. */
  get hasUnsent() {
    return this.#queued > 0;
  }

  get standingEdits() {
    return this.state.edits.filter(({ undone_at }) => !undone_at);
  }

  edit(change) {
    this.unmeasured.push(change);
    return this.#change(async () => {
      const number = this.#nextNumber;
      await this.#write(post, "edits/", { change });
      this.#accepted.set(number, change);
      this.#isOutdated = true;
    }).catch((error) => {
      this.#forget([change]);
      this.#announce();
      throw error;
    });
  }

  /** Undo the edit with this number, or else the last that stands. */
  undo(number) {
    return this.#change(async () => {
      number ??= this.standingEdits.at(-1)?.number;
      if (!number) return;
      await this.#write(post, `edits/${number}/undo/`, {}, number);
      this.#forget([this.#accepted.get(number)]);
      this.#isOutdated = true;
    });
  }

  conclude(conclusion) {
    return this.#change(() => this.#write(patch, "review/", { conclusion }));
  }

  /** `choose(strips)` gives the new list. */
  changeStrips(choose) {
    return this.#change(() => this.#write(patch, "review/", { strips: choose(this.state.strips) }));
  }

  /** `choose(stretches)` gives the new list. */
  changeStretches(choose) {
    return this.#change(() => this.#write(patch, "review/", { stretches: choose(this.state.stretches) }));
  }

  async sign() {
    const overtaken = this.#overtaken;
    await this.#following;
    return overtaken === this.#overtaken && this.#change(() => this.#write(post, "signed/", {}));
  }

  addDiaryEntry(entry) {
    return this.#changeDiary(() => post(`${this.studyPath}diary/`, entry));
  }

  removeDiaryEntry({ id }) {
    return this.#changeDiary(() => remove(`${this.studyPath}diary/${id}/`));
  }

  /** Follow a change that this page made to the study, as a new identity has to be signed for. */
  catchUp() {
    return this.#change(async () => {
      const state = await get(`${this.path}review/`);
      this.#isOutdated ||= state.revision !== this.state.revision;
      this.state = state;
    });
  }

  /** Follow what somebody else has changed, and say so. */
  look() {
    return this.#change(() => this.#look());
  }

  get #nextNumber() {
    return this.state.edits.length + 1;
  }

  // The diary is the study's: its routes take no revision, but they raise every analysis's.
  #changeDiary(send) {
    return this.#change(async () => {
      await send();
      this.state = { ...this.state, revision: this.state.revision + 1, pending: true };
      this.#isOutdated = true;
    });
  }

  /** The answer repeats no edit before `first_edit`: there may be thousands. */
  async #write(method, route, fields, first_edit = this.#nextNumber) {
    const { revision, edits } = this.state;
    const state = await method(address(this.path + route, { first_edit }), { revision, ...fields });
    this.state = { ...state, edits: [...edits.slice(0, first_edit - 1), ...state.edits] };
    // If someone else's change came right after this one, the next look must still notice it.
    if (state.revision > revision + 1) Object.assign(this.state, { revision: revision + 1, pending: true });
  }

  #change(send) {
    const overtaken = this.#overtaken;
    this.#queued++;
    const accepted = this.#inTurn(async () => {
      try {
        return overtaken === this.#overtaken && (await this.#send(send));
      } finally {
        this.#queued--;
        this.#announce();
      }
    });
    this.#following ??= this.#follow();
    this.#announce();
    return accepted;
  }

  /** Looks take turns with changes, or this page's own change could pass for someone else's. */
  #inTurn(step) {
    const done = this.#queue.then(step);
    this.#queue = done.catch(() => {});
    return done;
  }

  async #send(send) {
    const { revision } = this.state;
    try {
      await send();
      return true;
    } catch (error) {
      if (error.status === 409) await this.#look();
      if (this.state.revision === revision) throw error;
      return false;
    }
  }

  async #look() {
    const { revision, edits } = this.state;
    let state = { ...(await get(`${this.path}review/`, { first_edit: this.#nextNumber })), edits };
    if (state.revision !== revision) {
      state = await get(`${this.path}review/`);
      this.#overtaken++;
      this.#isOutdated = true;
      this.#forget(this.unmeasured);
      const lost = this.hasUnsent ? "Your last change was not made. " : "";
      if (state.error) inform("The change could not be made", state.error);
      else inform(`${state.changed_by || "Someone"} has changed this report`, `${lost}The page now shows the report as they left it. Check it before you go on.`);
    }
    this.state = state;
  }

  /** One report serves a burst of changes. */
  async #follow() {
    let since_ms;
    do {
      try {
        if (this.hasUnsent) {
          await this.#queue;
          since_ms = Date.now();
        } else if (this.state.pending) {
          await sleep(Math.min(FIRST_POLL_MS + (Date.now() - since_ms) / 10, SLOWEST_POLL_MS));
          if (!this.hasUnsent) await this.#inTurn(() => this.#look());
        } else await this.#showReport();
      } catch (error) {
        if (error.status === 404) return location.reload();
        toast(error.message, "bad");
        await sleep(RETRY_MS);
      }
    } while (this.hasUnsent || this.state.pending || this.#isOutdated);
    this.#following = null;
    this.#announce();
  }

  async #showReport() {
    const { source } = this.page;
    const [{ revision }, measured] = [this.state, [...this.unmeasured]];
    const [report, study] = await Promise.all([source.report(), get(this.studyPath)]);
    source.study = study;
    await this.page.update(report);
    this.#forget(measured);
    this.#isOutdated = this.state.revision !== revision;
    this.#announce();
  }

  #forget(changes) {
    this.unmeasured = this.unmeasured.filter((change) => !changes.includes(change));
    for (const [number, change] of this.#accepted) if (changes.includes(change)) this.#accepted.delete(number);
  }

  #announce() {
    this.dispatchEvent(new Event("change"));
  }
}
