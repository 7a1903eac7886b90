// Follows each connection of a run, and tells which message each of its events is about.
import type { Access, Event } from '../../engine/index.ts';
import type { Entry, Episode, Standpoint } from './entries.ts';
import { frameIn, headIn, shown } from './messages.ts';
import { type Actor, Scene } from './scenes.ts';

const SWITCHING = 101;

/** The events that open a connection. They are part of the first message on it. */
const OPENING = ['connect', 'accept'];

class Connection {
  protocol: 'unknown' | 'http' | 'websocket' | 'raw' = 'unknown';
  first: Episode | undefined;
  /** The last request, and where its client stood. */
  request: { episode: Episode; client: Standpoint } | undefined;
  /** The server's side, until a request has named it. */
  readonly actor: Actor;

  constructor(readonly id: number) {
    this.actor = { name: id > 0 ? `connection ${id}` : 'a connection to a thread', isNumbered: false };
  }

  get name(): string {
    const { first, protocol } = this;
    if (first?.server) return / \((.*)\)$/.exec(first.label)?.[1] ?? first.server;
    return protocol === 'http' || protocol === 'websocket'
      ? `the connection of ${this.request?.episode.label}`
      : this.actor.name;
  }

  access(use: Access['use'], isServer: boolean): Access {
    return { kind: 'connection', id: String(this.id), name: this.name, use, isServer };
  }
}

interface End {
  connection: Connection;
  isServer: boolean;
  /** Who hears of what comes in. */
  home: Scene;
  /** What has been sent to it and not read, and the last that was sent. */
  unread: { episode: Episode; bytes: number; reads: number }[];
  last?: Episode;
  /** How much of a frame is still to be sent to it. */
  frameBytes: number;
}

/** What the wiretap needs of the chronicle. */
export interface Ledger {
  here(): Standpoint;
  episode(label: string, standpoint: Standpoint): Episode;
  note(access: Access): void;
}

export class Wiretap {
  private readonly ends = new Map<object, End>();
  private readonly attached = new Map<Event, End>();
  private connections = 0;

  constructor(private readonly ledger: Ledger) {}

  pair(client: object, server: object): void {
    const { scene } = this.ledger.here();
    const connection = (this.endOf(client).connection = new Connection(++this.connections));
    Object.assign(this.endOf(server), { connection, isServer: true, home: new Scene(scene, connection.actor) });
  }

  attach(event: Event, end: object): void {
    this.attached.set(event, this.endOf(end));
  }

  send(to: object, bytes: Buffer, answered: Episode | undefined): void {
    const end = this.endOf(to);
    const { connection } = end;
    if (answered !== undefined) {
      connection.first ??= answered;
      end.unread.push({ episode: answered, bytes: bytes.length, reads: 0 });
      return;
    }
    const sender = this.ledger.here();
    if (connection.protocol === 'websocket') this.sendFrames(end, bytes, sender);
    else this.queue(end, this.messageOf(end, bytes, sender), bytes.length);
    this.ledger.note(connection.access('send', !end.isServer));
  }

  close(end: object): void {
    const { connection, isServer } = this.endOf(end);
    this.ledger.note(connection.access('close', isServer));
  }

  /** Gives the messages that a read has brought, in whole or in part. */
  read(from: object, length: number, entry: Entry): Episode[] {
    const { unread } = this.endOf(from);
    const episodes: Episode[] = [];
    for (let left = length; left > 0 && unread.length > 0;) {
      const next = unread[0]!;
      const taken = Math.min(left, next.bytes);
      [left, next.bytes] = [left - taken, next.bytes - taken];
      if (++next.reads > 1 || next.bytes > 0) entry.part ??= `part ${next.reads}`;
      if (next.bytes === 0) unread.shift();
      if (episodes.at(-1) !== next.episode) episodes.push(next.episode);
    }
    return episodes;
  }

  /** Says what an event is about. Call it as the event fires, or at the end if it has not. */
  explain(event: Event, entry: Entry): void {
    const end = this.attached.get(event);
    if (end === undefined) return;
    const { connection, home, unread } = end;
    const episode = /^socket (end|reset|drain|close)$|^shutdown$/.test(event.label) ? undefined : unread[0]?.episode;
    if (OPENING.includes(event.label)) {
      if (end.isServer) entry.scene = home;
    } else if (episode === undefined) {
      const isOwn = event.call === null;
      Object.assign(entry, { isIncidental: true }, !isOwn && { scene: home, place: {} });
      entry.label = `${event.label} on ${connection.name}`;
    } else {
      Object.assign(entry, { episode, scene: episode.scene, delivers: true });
      if (episode.isRequest)
        entry.touched.push({ access: connection.access('read', true), standpoint: entry, by: undefined });
    }
  }

  /** The message that an event has opened a connection for. Known once the run is over. */
  purposeOf(event: Event): Episode | undefined {
    return OPENING.includes(event.label) ? this.attached.get(event)?.connection.first : undefined;
  }

  /** One whose peer is in another thread is never paired, and has no number. */
  private endOf(end: object): End {
    if (!this.ends.has(end)) {
      const home = this.ledger.here().scene;
      const connection = new Connection(-1 - this.ends.size);
      this.ends.set(end, { connection, isServer: false, home, unread: [], frameBytes: 0 });
    }
    return this.ends.get(end)!;
  }

  private queue(end: End, episode: Episode, bytes: number): void {
    end.connection.first ??= episode;
    const waiting = end.unread.at(-1);
    if (waiting?.episode === episode) waiting.bytes += bytes;
    else end.unread.push({ episode, bytes, reads: end.last === episode ? 1 : 0 });
    end.last = episode;
  }

  private messageOf(end: End, bytes: Buffer, sender: Standpoint): Episode {
    const { connection } = end;
    const head = connection.protocol === 'raw' ? undefined : headIn(bytes);
    if (head?.type === 'request') return this.requestOf(end, head.label, sender);
    if (head !== undefined && connection.request !== undefined) {
      const { episode: request, client } = connection.request;
      if (head.status === SWITCHING) {
        connection.protocol = 'websocket';
        request.scene.actor!.name = request.label.replace(/^\S+/, 'WebSocket');
      }
      const response = this.ledger.episode(`${head.label} for ${request.label}`, client);
      end.home = client.scene;
      return Object.assign(response, { sender: sender.scene, begunAfter: request.begunAfter });
    }
    if (connection.protocol === 'http' && end.last !== undefined) return end.last;
    connection.protocol = 'raw';
    return this.unasked(end, `data ${shown(bytes)}`, sender);
  }

  private requestOf(end: End, label: string, client: Standpoint): Episode {
    const { connection } = end;
    const named = { name: label, isNumbered: true };
    const actor = connection.request === undefined ? Object.assign(connection.actor, named) : named;
    end.home = Object.assign(new Scene(client.scene, actor), { place: client.place });
    const episode = this.ledger.episode(label, { ...client, scene: end.home });
    connection.protocol = 'http';
    connection.request = { episode, client };
    return Object.assign(episode, { sender: client.scene, isRequest: true });
  }

  private sendFrames(end: End, bytes: Buffer, sender: Standpoint): void {
    for (let rest = bytes; rest.length > 0;) {
      const frame = end.frameBytes > 0 ? undefined : frameIn(rest);
      const length = Math.min(rest.length, (end.frameBytes ||= frame!.length));
      this.queue(end, frame ? this.unasked(end, frame.label, sender) : end.last!, length);
      end.frameBytes -= length;
      rest = rest.subarray(length);
    }
  }

  /** No line awaits it, so it has that of its sender. */
  private unasked(end: End, label: string, sender: Standpoint): Episode {
    const scene = Object.assign(new Scene(end.home), { place: sender.place });
    return Object.assign(this.ledger.episode(label, { ...sender, scene }), { sender: sender.scene });
  }
}
