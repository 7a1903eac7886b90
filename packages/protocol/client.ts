// The typed client of the API. It runs in Node and in browsers, and loads no schema.
import type { Answer, Given } from './api.ts';
import { API_PREFIX, CLIENT_HEADER, ENDPOINTS, type RouteName } from './endpoints.ts';
import { codeOf, HeddleError, messageOf } from './error.ts';
import type { CampaignProgress, Problem } from './resources.ts';
import { inMiB } from './text.ts';

const REQUEST_TIMEOUT_MS = 20_000;
const TRANSFER_TIMEOUT_MS = 300_000;
const SLOW_ROUTES: RouteName[] = ['uploadBundle', 'getBundle', 'deleteBundle', 'deleteProject'];
const MAX_REDIRECTS = 5;

/** The server refused a request or, with status 0, could not be reached. */
export class ApiError extends HeddleError {
  constructor(
    readonly status: number,
    message: string,
    /** How long the server asks the client to wait. */
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }

  /** Whether the same request may succeed later. */
  get isPassing(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

interface Parts {
  params?: Record<string, string>;
  query?: Record<string, string | number | boolean | undefined>;
  body?: unknown;
}

export class Client {
  readonly server: string;

  /** Without a token, the browser's session cookie is used. */
  constructor(
    server: string,
    private readonly token?: string,
  ) {
    this.server = server.replace(/\/+$/, '');
  }

  urlOf(name: RouteName, { params = {}, query = {} }: Parts): string {
    const path = ENDPOINTS[name][1].replace(/:(\w+)/g, (_, key: string) => encodeURIComponent(params[key]!));
    const search = new URLSearchParams();
    for (const [key, value] of Object.entries(query)) if (value !== undefined) search.set(key, String(value));
    return `${this.server}${API_PREFIX}${path}${search.size > 0 ? `?${search.toString()}` : ''}`;
  }

  async call<Name extends RouteName>(name: Name, given: Given<Name>): Promise<Answer<Name>> {
    const response = await this.send(
      name,
      given as Parts,
      AbortSignal.timeout(SLOW_ROUTES.includes(name) ? TRANSFER_TIMEOUT_MS : REQUEST_TIMEOUT_MS),
    );
    const bytes = new Uint8Array(await this.reaching(response.arrayBuffer()));
    const type = response.headers.get('content-type') ?? '';
    if (type === 'application/octet-stream') return bytes as Answer<Name>;
    if (type.startsWith('application/json')) return JSON.parse(new TextDecoder().decode(bytes)) as Answer<Name>;
    throw this.stranger(response);
  }

  /** Gives a campaign's progress whenever it changes. The server may end this before the campaign ends. */
  async *follow(id: string, signal?: AbortSignal): AsyncGenerator<CampaignProgress> {
    const leaving = new AbortController();
    const leave = (): void => leaving.abort();
    signal?.addEventListener('abort', leave);
    // The server writes something every few seconds, so silence means that it is gone.
    let silence = setTimeout(leave, REQUEST_TIMEOUT_MS);
    try {
      const response = await this.send('followCampaign', { params: { id } }, leaving.signal);
      if (!response.headers.get('content-type')?.startsWith('text/event-stream')) throw this.stranger(response);
      const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
      for (let text = '', chunk; !(chunk = await this.reaching(reader.read())).done;) {
        clearTimeout(silence);
        silence = setTimeout(leave, REQUEST_TIMEOUT_MS);
        const lines = (text + chunk.value).split('\n');
        text = lines.pop()!;
        for (const line of lines) if (line.startsWith('data: ')) yield JSON.parse(line.slice(6)) as CampaignProgress;
      }
    } finally {
      clearTimeout(silence);
      signal?.removeEventListener('abort', leave);
      leave();
    }
  }

  private async send(name: RouteName, parts: Parts, signal: AbortSignal): Promise<Response> {
    const { body } = parts;
    const isBytes = body instanceof Uint8Array;
    const headers: Record<string, string> = { [CLIENT_HEADER]: '1' };
    if (this.token !== undefined) headers.authorization = `Bearer ${this.token}`;
    if (body !== undefined) headers['content-type'] = isBytes ? 'application/octet-stream' : 'application/json';
    const payload = isBytes ? (body as Uint8Array<ArrayBuffer>) : JSON.stringify(body);
    const response = await this.fetch(this.urlOf(name, parts), {
      method: ENDPOINTS[name][0],
      headers,
      body: payload,
      signal,
    });
    if (response.ok) return response;
    const problem = (await response.json().catch(() => undefined)) as Partial<Problem> | undefined;
    if (typeof problem?.detail !== 'string') throw this.stranger(response, payload?.length);
    throw new ApiError(response.status, problem.detail, Number(response.headers.get('retry-after')) * 1000 || 0);
  }

  /** Follows a redirect only if the request stays the same. Another origin would not get the token, and a POST would become a GET. */
  private async fetch(address: string, request: RequestInit): Promise<Response> {
    // A browser hides where a redirect leads.
    if (this.token === undefined) return this.reaching(fetch(address, request));
    for (let [from, count] = [new URL(address), 0]; ; count++) {
      const response = await this.reaching(fetch(from, { ...request, redirect: 'manual' }));
      const { status } = response;
      const location = response.headers.get('location');
      if (status < 300 || status > 399 || location === null || !URL.canParse(location, from.href)) return response;
      await response.body?.cancel();
      const to = new URL(location, from);
      const api = to.pathname.lastIndexOf(`${API_PREFIX}/`);
      const keepsRequest = to.origin === from.origin && (request.method === 'GET' || status >= 307);
      if (api >= 0 && keepsRequest && count < MAX_REDIRECTS) from = to;
      else {
        const advice =
          api >= 0
            ? `${to.origin}${to.pathname.slice(0, api)} (status ${status}). If that is your server, give it as the address.`
            : `${to.origin}${to.pathname} (status ${status}). If a proxy asks for a sign-in there, have it let ${API_PREFIX} through.`;
        throw new ApiError(status, `${this.server} redirects to ${advice}`);
      }
    }
  }

  /** For an answer that is not Heddle's, and so is a proxy's or another server's. */
  private stranger({ status }: Response, sentBytes = 0): ApiError {
    const proxy = `A proxy before ${this.server}`;
    const message =
      status === 413
        ? `${proxy} refuses a request of ${inMiB(sentBytes)} as too large (status 413). Raise its limit; for nginx, set "client_max_body_size 64m".`
        : status === 401 || status === 403
          ? `${proxy} refuses the request (status ${status}). Have it let ${API_PREFIX} through, with the Authorization header.`
          : status >= 502 && status <= 504
            ? `${proxy} gets no answer from Heddle (status ${status}). Check that "heddle api" runs.`
            : `${this.server} does not answer as a Heddle server does (status ${status}). Check the address.`;
    return new ApiError(status, message);
  }

  private async reaching<T>(transfer: Promise<T>): Promise<T> {
    try {
      return await transfer;
    } catch (error) {
      const cause = (error as Error).cause ?? error;
      const reason = typeof codeOf(cause) === 'string' ? codeOf(cause)! : messageOf(cause);
      throw new ApiError(
        0,
        `Cannot reach the server at ${this.server} (${reason}). Check that it runs, and its address.`,
      );
    }
  }
}
