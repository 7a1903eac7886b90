// The typed client of the API. It runs in Node and in browsers, and loads no schema.
import type { Answer, Given } from './api.ts';
import { API_PREFIX, CLIENT_HEADER, ENDPOINTS, type RouteName } from './endpoints.ts';
import { codeOf, HeddleError, messageOf } from './error.ts';
import type { Problem } from './resources.ts';

const REQUEST_TIMEOUT_MS = 20_000;
const TRANSFER_TIMEOUT_MS = 300_000;

/** The server refused a request or, with status 0, could not be reached. */
export class ApiError extends HeddleError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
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
    const { status, type, bytes } = await this.send(name, given as Parts);
    if (status < 300 && type === 'application/octet-stream') return bytes as Answer<Name>;
    const answer: unknown = /^application\/(problem\+)?json/.test(type)
      ? JSON.parse(new TextDecoder().decode(bytes))
      : undefined;
    if (status < 300 && answer !== undefined) return answer as Answer<Name>;
    const stranger = `${this.server} does not answer as a Heddle server does (status ${status}). Check the address.`;
    throw new ApiError(status, (answer as Partial<Problem> | undefined)?.detail ?? stranger);
  }

  private async send(name: RouteName, parts: Parts): Promise<{ status: number; type: string; bytes: Uint8Array }> {
    const { body } = parts;
    const isBytes = body instanceof Uint8Array;
    const headers: Record<string, string> = { [CLIENT_HEADER]: '1' };
    if (this.token !== undefined) headers.authorization = `Bearer ${this.token}`;
    if (body !== undefined) headers['content-type'] = isBytes ? 'application/octet-stream' : 'application/json';
    try {
      const response = await fetch(this.urlOf(name, parts), {
        method: ENDPOINTS[name][0],
        headers,
        body: isBytes ? (body as Uint8Array<ArrayBuffer>) : JSON.stringify(body),
        signal: AbortSignal.timeout(isBytes || name === 'getBundle' ? TRANSFER_TIMEOUT_MS : REQUEST_TIMEOUT_MS),
      });
      const bytes = new Uint8Array(await response.arrayBuffer());
      return { status: response.status, type: response.headers.get('content-type') ?? '', bytes };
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
