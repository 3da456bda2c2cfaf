// Runs a task whose earlier runs no longer matter.

// Were every stale run cancelled at once, a drag would show nothing until it stopped.
const GRACE_MS = 200;

/**
 * Gives a function that asks for a run. One runs at a time: a stale one is cancelled as soon as it
 * is older than the grace, and all who asked meanwhile share the next.
 * @param {(signal: AbortSignal, isStale: () => boolean) => Promise<void>} task
 * @param {(error: unknown) => void} fail hears only of a run that is still wanted
 */
export function latest(task, fail) {
  /** @type {{controller: AbortController, started: number} | undefined} */
  let running;
  let wanted = false;

  async function run() {
    while (wanted) {
      wanted = false;
      running = { controller: new AbortController(), started: performance.now() };
      await task(running.controller.signal, () => wanted).catch((error) => wanted || fail(error));
    }
    running = undefined;
  }

  return () => {
    if (wanted) return;
    wanted = true;
    if (!running) return queueMicrotask(run);
    const { controller, started } = running;
    setTimeout(() => controller.abort(), started + GRACE_MS - performance.now());
  };
}
