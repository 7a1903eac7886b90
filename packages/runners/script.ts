import { Kind, type Run } from '../engine/index.ts';

/** Resolves when Node would find nothing more to do. A server that still listens keeps it waiting. */
export function idle(run: Run): Promise<void> {
  return new Promise((resolve) => {
    let isOver = false;
    run.beforeStop((isStuck) => {
      if (isOver || !isStuck || run.handles > 0) return false;
      run.add(Kind.Immediate, 'nothing is left to do', () => resolve(), null);
      return (isOver = true);
    });
  });
}

/** Lets a script that has been loaded come to its end. Throws if Node would exit with an error. */
export async function finishScript(run: Run): Promise<void> {
  await idle(run);
  if (process.emit('beforeExit', Number(process.exitCode ?? 0))) await idle(run);
  process.emit('exit', Number(process.exitCode ?? 0));
  const status = Number(process.exitCode ?? 0);
  if (status !== 0) throw new Error(`The script ends with status ${status}.`);
  run.finish();
}
