// What threads share, such as files, sockets and mailboxes, stays where it was made. The other side gets a proxy,
// whose every use is a call over the baton. Calls nest, and only Heddle's own code ever serves one.
import { Errno } from '../core/system-error.ts';
import { type Baton, STUCK } from './baton.ts';

/** Users' data, which is cloned as it is and never looked into. */
export class Parcel<T = unknown> {
  constructor(readonly contents: T) {}
}

export type Class = abstract new (...args: never[]) => object;
/** A primitive stands for itself. */
type Encoded = [tag: string, ...parts: unknown[]] | string | number | boolean | bigint | null | undefined;
export type Call = [type: 'call', target: number, how: 'get' | 'set' | 'apply', key: string | null, args: Encoded];
type Reply = [type: 'returned' | 'threw', value: Encoded, filled?: Uint8Array];
/** Any other type is for whoever waits in `exchange`. */
export type Message = [type: string, ...parts: unknown[]];

const MAX_REFUSALS = 1000;

const bytesOf = ({ buffer, byteOffset, byteLength }: Uint8Array): Buffer => Buffer.from(buffer, byteOffset, byteLength);

/** One end of the connection between the main thread and another, for one run. */
export class Link {
  private readonly exported: object[] = [];
  private readonly exportedIds = new Map<object, number>();
  private readonly proxies = new Map<number, object>();
  private readonly proxyIds = new Map<object, number>();
  /** Called after each call that this side has served. */
  afterServing = (): void => {};
  /** Called with the error of a call that the other side has served. It has this side's stack. */
  afterError: (error: Error) => void = () => {};
  /** Once this is set, every use throws it. */
  broken: Error | undefined;
  private refusals = 0;
  /** Set once the other side has ended. All that it had is closed then, and does nothing. */
  isOrphaned = false;
  /** Takes the next call over in its own way, and gives the reply. */
  carrier: ((call: Call) => Message) | undefined;

  constructor(
    private readonly baton: Baton,
    /** The classes whose objects may be shared. Both sides have the same list. */
    private readonly classes: readonly Class[],
  ) {}

  /** Hands over the baton, and serves calls until a message comes that is none. */
  exchange(message: Message): Message {
    if (this.broken) {
      // A loop that catches everything would never let go, so the main thread is told to end this one.
      if (++this.refusals === MAX_REFUSALS) this.baton.give([STUCK]);
      throw this.broken;
    }
    for (this.baton.give(message); ;) {
      const next = this.baton.take() as Message;
      if (next[0] !== 'call') return next;
      const reply = this.serve(next as Call);
      this.afterServing();
      this.baton.give(reply);
    }
  }

  encode(value: unknown): Encoded {
    if (Object(value) !== value) return value as Encoded;
    if (value instanceof SharedArrayBuffer) return ['value', value];
    const object = value as object;
    if (this.proxyIds.has(object)) return ['own', this.proxyIds.get(object)];
    const prototype: unknown = Object.getPrototypeOf(object);
    const place = prototype === Array.prototype ? -1 : this.classes.findIndex((each) => each.prototype === prototype);
    if (place >= 0 || typeof value === 'function') {
      if (!this.exportedIds.has(object)) this.exportedIds.set(object, this.exported.push(object) - 1);
      return ['proxy', this.exportedIds.get(object), place];
    }
    if (value instanceof Parcel) return ['parcel', value.contents];
    // A view would take all of its buffer along.
    if (value instanceof Uint8Array) return ['bytes', new Uint8Array(value)];
    if (value instanceof Errno) return ['errno', value.code];
    if (value instanceof Error) return ['error', value.message];
    if (Array.isArray(value)) return ['list', ...value.map((item) => this.encode(item))];
    if (Object.values(object).every((item) => Object(item) !== item)) return ['value', { ...object }];
    return ['record', ...Object.entries(object).map(([key, item]) => [key, this.encode(item)])];
  }

  decode(encoded: Encoded): unknown {
    if (!Array.isArray(encoded)) return encoded;
    const [tag, first, second] = encoded;
    if (tag === 'value') return first;
    if (tag === 'own') return this.exported[first as number];
    if (tag === 'proxy')
      return this.proxies.get(first as number) ?? this.proxyFor(first as number, this.classes[second as number]);
    if (tag === 'parcel') return new Parcel(first);
    if (tag === 'bytes') return bytesOf(first as Uint8Array);
    if (tag === 'errno') return new Errno(first as string);
    if (tag === 'error') return new Error(first as string);
    if (tag === 'list') return (encoded.slice(1) as Encoded[]).map((item) => this.decode(item));
    return Object.fromEntries((encoded.slice(1) as [string, Encoded][]).map(([key, item]) => [key, this.decode(item)]));
  }

  serve([, id, how, key, encoded]: Call): Reply {
    const target = this.exported[id]!;
    const args = this.decode(encoded) as unknown[];
    try {
      if (how === 'get') return ['returned', this.encode(Reflect.get(target, key!))];
      if (how === 'set') return ['returned', this.encode(Reflect.set(target, key!, args[0]))];
      const value: unknown = Reflect.apply(
        (key === null ? target : Reflect.get(target, key)) as () => unknown,
        target,
        args,
      );
      // The one call that answers in an argument.
      return [
        'returned',
        this.encode(value),
        key === 'read' ? new Uint8Array((args[1] as Buffer).subarray(0, value as number)) : undefined,
      ];
    } catch (error) {
      return ['threw', this.encode(error)];
    }
  }

  private call(id: number, how: Call[2], key: string | null, args: unknown[]): unknown {
    if (this.isOrphaned) return key === 'closed' ? true : undefined;
    const { carrier } = this;
    const call: Call = ['call', id, how, key, this.encode(args)];
    this.carrier = undefined;
    const [type, value, filled] = (carrier ? carrier(call) : this.exchange(call)) as Reply;
    if (type === 'threw') {
      const thrown = this.decode(value);
      if (thrown instanceof Error) this.afterError(thrown);
      throw thrown;
    }
    if (filled) (args[1] as Uint8Array).set(filled);
    return this.decode(value);
  }

  private proxyFor(id: number, kind: Class | undefined): object {
    const prototype = kind?.prototype as object | undefined;
    const isMethod = (key: string, owner = prototype): boolean =>
      owner !== undefined &&
      owner !== null &&
      (Object.hasOwn(owner, key)
        ? typeof Object.getOwnPropertyDescriptor(owner, key)!.value === 'function'
        : isMethod(key, Object.getPrototypeOf(owner) as object));
    const proxy =
      prototype === undefined
        ? (...args: unknown[]) => this.call(id, 'apply', null, args)
        : new Proxy(Object.create(prototype) as object, {
            get: (_target, key) => {
              if (typeof key === 'symbol') return undefined;
              return isMethod(key)
                ? (...args: unknown[]) => this.call(id, 'apply', key, args)
                : this.call(id, 'get', key, []);
            },
            set: (_target, key, value) => this.call(id, 'set', key as string, [value]) as boolean,
          });
    this.proxies.set(id, proxy);
    this.proxyIds.set(proxy, id);
    return proxy;
  }
}
