import { noteAwait } from '../../diagnosis/index.ts';
import { current } from '../../engine/index.ts';
import { holdsInjected, mocked, notePlainAccess, oneOff } from '../../sim/index.ts';

/** What instrumented code calls, under the name `__heddle`. Bundles of every version rely on these names. */
export class Probes {
  get races(): boolean {
    return current.run?.limits.races === true;
  }

  /** These three are for `library-edits.ts`. */
  get mocked(): typeof mocked {
    return mocked;
  }

  get oneOff(): typeof oneOff {
    return oneOff;
  }

  get holds(): typeof holdsInjected {
    return holdsInjected;
  }

  /** Wraps the value of a call at a source site. */
  at<T>(site: number, value: T): T {
    const { run } = current;
    run?.passedSite(site);
    run?.observer?.narrator?.passedSite(site, value, false);
    return value;
  }

  /** Wraps the operand of an `await` at a source site. */
  wait<T>(site: number, value: T): T {
    const { run } = current;
    run?.passedSite(site);
    if (run?.observer) noteAwait(run, site, value);
    return value;
  }

  /** Wraps the index in `view[index]`. */
  index<T>(site: number, writes: boolean, view: unknown, index: T): T {
    if (view !== false) notePlainAccess(view, index, writes, site);
    return index;
  }

  /** Wraps the value in `view[index] = value`, where working that out may involve other threads. */
  stored<T>(site: number, view: unknown, index: unknown, value: T): T {
    this.index(site, true, view, index);
    return value;
  }
}
