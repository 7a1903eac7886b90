// `fetch` is Node's own, down to the layer that talks to sockets. That layer keeps timers and a parser
// for the life of the process, so each run has one of Heddle's in its place.
import { hasFirstRules, type Run } from '../../engine/index.ts';
import { afterRun } from '../core/cleanup.ts';
import { checkUrl, type Dispatch, type Dispatcher, type Handler } from './dispatch.ts';
import { FetchConnection } from './fetch-connection.ts';
import { FirstDispatcher } from './first-dispatcher.ts';

/** As in undici, a connection takes one request at a time, and there are as many as that needs. */
class Connections implements Dispatcher {
  private readonly idle = new Map<string, Set<FetchConnection>>();

  constructor(private readonly run: Run) {}

  dispatch(request: Dispatch, handler: Handler): boolean {
    const url = new URL(request.origin);
    checkUrl(this.run, url);
    let idle = this.idle.get(url.host);
    if (idle === undefined) this.idle.set(url.host, (idle = new Set()));
    const [connection = new FetchConnection(this.run, url, idle)] = idle;
    connection.exchange(request, handler);
    return true;
  }
}

function createDispatcher(run: Run): Dispatcher {
  // Each request may leave an entry in a buffer, which Node would empty with a real immediate once it is full.
  afterRun(run, () => performance.clearResourceTimings());
  return hasFirstRules(run.limits) ? new FirstDispatcher(run) : new Connections(run);
}

/** `chosen` is the dispatcher that the test has set for all requests, if it has. */
export async function fetchIn(
  run: Run,
  realFetch: typeof fetch,
  chosen: unknown,
  input: string | URL | Request,
  init?: RequestInit,
): Promise<Response> {
  const url = input instanceof Request ? input.url : String(input);
  const dispatcher = init?.dispatcher ?? chosen;
  // Checked here, where the stack still has the test's line.
  if (dispatcher === undefined && URL.canParse(url)) checkUrl(run, new URL(url));
  return realFetch(input, { ...init, dispatcher: dispatcher ?? run.local(createDispatcher) } as RequestInit);
}
