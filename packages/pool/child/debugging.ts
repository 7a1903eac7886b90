import inspector from 'node:inspector';
import { HeddleError } from '../../protocol/error.ts';

/** Waits for a debugger to attach on loopback, does the work, and lets the debugger go. */
export async function withDebugger(
  port: number,
  onListening: (url: string) => void,
  work: () => Promise<unknown>,
): Promise<void> {
  inspector.open(port, '127.0.0.1');
  const url = inspector.url();
  if (url === undefined)
    throw new HeddleError(`Port ${port} is in use. Choose another with --inspect-port; 0 takes a free one.`);
  onListening(url);
  inspector.waitForDebugger();
  try {
    await work();
  } finally {
    inspector.close();
  }
}
