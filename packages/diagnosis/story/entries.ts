// What is noted while a run is narrated. Lanes and lines are worked out from it once the run is over.
import type { Access, Deed, Event, Place } from '../../engine/index.ts';
import type { Scene } from './scenes.ts';

/** Where the code stands. */
export interface Standpoint {
  scene: Scene;
  /** By the stack. */
  place: Place;
  /** The library's function that the user's line has called. */
  callee: string | undefined;
}

/** One line of the story: a call, a statement, or a message on a connection. */
export interface Episode extends Deed, Standpoint {
  /** How many steps had begun when it was asked for. */
  begunAfter: number;
  /** The server outside the run that carries it out. */
  server?: string | undefined;
  /** Of a message: who sent it, and whether it asks for an answer. */
  sender?: Scene | undefined;
  isRequest?: boolean;
  /** The scenes of those whom its answer has resumed. */
  askers?: Scene[];
}

export interface Touched {
  access: Access;
  standpoint: Standpoint;
  by: Event | undefined;
}

/** One event. */
export interface Entry extends Standpoint {
  episode?: Episode | undefined;
  /** Which of its episode's steps it is, such as `connect`. */
  part?: string | undefined;
  /** Stands in for the label of the event, or of its episode. */
  label?: string | undefined;
  /** Set if it brings its episode's message or answer. */
  delivers?: boolean;
  /** Set if nobody waits for it, as for the end of an idle connection. */
  isIncidental?: boolean;
  /** Set if a thread has made it, whose stack is out of reach. */
  isRemote: boolean;
  touched: Touched[];
  /** The first that its step has begun. */
  begun?: Episode;
  /** The first line of the user's that ran in its step. */
  firstSite?: number;
}
