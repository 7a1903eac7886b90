import { Conditions } from '../core/calls.ts';
import { Descriptors } from '../fs/descriptors.ts';
import { File, Folder, Link, Sink } from '../fs/inodes.ts';
import { PipeEnd } from '../fs/pipe.ts';
import { Volume } from '../fs/volume.ts';
import { DatagramHandle } from '../net/datagram-handle.ts';
import { Endpoint } from '../net/endpoint.ts';
import { FetchConnection } from '../net/fetch-connection.ts';
import { Listener } from '../net/listener.ts';
import { Network, OutsideListener } from '../net/network.ts';
import { Outlet } from '../net/outlet.ts';
import { Transcript } from '../core/transcript.ts';
import { Latch } from '../core/turns.ts';
import { Mailbox, Post } from './mailbox.ts';
import { Memory, Waiter } from './shared-memory.ts';

/** The classes of a run's state that all its threads may use. */
export const STATE_CLASSES = [
  Volume,
  Descriptors,
  File,
  Folder,
  Link,
  Sink,
  Network,
  Listener,
  OutsideListener,
  Outlet,
  FetchConnection,
  Endpoint,
  Transcript,
  Conditions,
  Post,
  Mailbox,
  Memory,
  Waiter,
  Latch,
  PipeEnd,
  DatagramHandle,
];
