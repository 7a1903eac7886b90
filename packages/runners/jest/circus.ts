// Declares and runs tests as jest-circus does. That library itself takes a stack for each test that a file declares,
// and tracks every promise, which costs more than most runs.
import { types } from 'node:util';
import { isObject, type Session } from '../../loader/index.ts';
import type { AnyFunction } from '../../sim/index.ts';
import { guardBlock, REST_OF_BLOCK } from '../blocks.ts';
import { attemptIn, nothing } from '../common.ts';

export type HookName = 'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach';
export type Mode = 'skip' | 'only' | undefined;

export interface Block {
  name: string;
  parent: Block | undefined;
  mode: Mode;
  hooks: Record<HookName, AnyFunction[]>;
}

export interface Test {
  name: string;
  parent: Block;
  mode: Mode;
  body: AnyFunction;
  isFailing: boolean;
}

/** What Jest does around each attempt at a test. */
export interface Attempts {
  before(test: Test): void;
  /** Throws what the test has failed by without throwing. */
  check(): void;
}

const blockOf = (name: string, parent: Block | undefined, mode: Mode): Block => ({
  name,
  parent,
  mode: parent?.mode === 'skip' ? 'skip' : (mode ?? parent?.mode),
  hooks: { beforeAll: [], afterAll: [], beforeEach: [], afterEach: [] },
});

const lineageOf = (block: Block | undefined): Block[] => (block ? [...lineageOf(block.parent), block] : []);
const nameOf = (given: unknown): string => (typeof given === 'function' ? given.name : String(given));
const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  isObject(value) && typeof Reflect.get(value, 'then') === 'function';

export const namesOf = ({ name, parent }: Test): string[] => [
  ...lineageOf(parent)
    .slice(1)
    .map((block) => block.name),
  name,
];

async function runGenerator(steps: Generator): Promise<void> {
  for (let next = steps.next(); !next.done;)
    next = await Promise.resolve(next.value).then(
      (value) => steps.next(value),
      (error) => steps.throw(error),
    );
}

/** The tests of one file, in one run. */
export class Circus {
  retries = 0;
  private block = blockOf('', undefined, undefined);
  private readonly tests: Test[] = [];
  private hasStarted = false;

  constructor(
    private readonly session: Session,
    /** Before version 27, Jest let more pass. */
    private readonly isStrict: boolean,
  ) {}

  describe(mode: Mode, name: unknown, body: AnyFunction): void {
    this.requireNotStarted('a describe');
    const outer = this.block;
    this.block = blockOf(nameOf(name), outer, mode);
    try {
      const result = guardBlock(body, (refuseAgain) => {
        this.block.hooks.beforeAll.unshift(refuseAgain);
        this.test(undefined, false, REST_OF_BLOCK, nothing);
      });
      if (this.isStrict && isThenable(result))
        throw new Error('Returning a Promise from "describe" is not supported. Tests must be defined synchronously.');
    } finally {
      this.block = outer;
    }
  }

  test(mode: Mode, isFailing: boolean, name: unknown, body: AnyFunction): void {
    this.requireNotStarted('a test');
    if (typeof body !== 'function' && mode !== 'skip')
      throw new Error('Missing second argument. It must be a callback function.');
    const parent = this.block;
    this.tests.push({
      name: nameOf(name),
      parent,
      mode: parent.mode === 'skip' ? 'skip' : (mode ?? parent.mode),
      body,
      isFailing,
    });
  }

  hook(name: HookName, body: AnyFunction): void {
    this.requireNotStarted('a hook');
    if (typeof body !== 'function') throw new Error('Invalid first argument. It must be a callback function.');
    this.block.hooks[name].push(body);
  }

  async run(pattern: RegExp | undefined, attempts: Attempts): Promise<void> {
    this.hasStarted = true;
    const hasOnly = this.tests.some(({ mode }) => mode === 'only');
    const runnable = this.tests.filter(
      (test) => (hasOnly ? test.mode === 'only' : !test.mode) && (pattern?.test(namesOf(test).join(' ')) ?? true),
    );
    const chosen = this.session.choose(runnable, (test) => namesOf(test).join(' > '));
    for (const [place, test] of chosen.entries()) {
      const lineage = lineageOf(test.parent);
      const [before, after] = [lineageOf(chosen[place - 1]?.parent), lineageOf(chosen[place + 1]?.parent)];
      await this.callHooks(
        lineage.filter((block) => !before.includes(block)),
        'beforeAll',
        {},
      );
      if (place === chosen.length - 1) this.session.begin();
      await attemptIn(
        this.session.run,
        () => this.attempt(test, lineage, attempts, this.retries),
        () => lineage.some(({ hooks }) => hooks.beforeAll.length > 0),
      );
      await this.callHooks(lineage.filter((block) => !after.includes(block)).reverse(), 'afterAll', {});
    }
  }

  private async attempt(test: Test, lineage: Block[], attempts: Attempts, retries: number): Promise<void> {
    const context = {};
    let hasFailed = false;
    try {
      attempts.before(test);
      await this.callHooks(lineage, 'beforeEach', context);
      await (test.isFailing ? this.expectFailure(test, context) : this.call(test.body, context));
    } catch (error) {
      if (retries === 0) throw error;
      hasFailed = true;
    }
    await this.callHooks(lineage.toReversed(), 'afterEach', context);
    if (hasFailed) return this.attempt(test, lineage, attempts, retries - 1);
    if (!test.isFailing) attempts.check();
  }

  private expectFailure({ body }: Test, context: object): Promise<void> {
    return this.call(body, context).then(() => {
      throw new Error('Failing test passed even though it was supposed to fail. Remove `.failing` to remove error.');
    }, nothing);
  }

  private async callHooks(blocks: Block[], name: HookName, context: object): Promise<void> {
    for (const { hooks } of blocks)
      for (const hook of !this.isStrict && name.startsWith('after') ? hooks[name].toReversed() : hooks[name])
        await this.call(hook, context);
  }

  private async call(body: AnyFunction, context: object): Promise<void> {
    if (types.isGeneratorFunction(body)) return runGenerator(body.call(context) as Generator);
    if (body.length === 0) return void (await body.call(context));
    return new Promise((resolve, reject) => {
      let calls = 0;
      const done = (reason?: unknown): void => {
        if (++calls > 1 && this.isStrict)
          this.session.run.end(
            'error',
            new Error('Expected done to be called once, but it was called multiple times.'),
          );
        if (reason) reject(reason instanceof Error ? reason : new Error(`Failed: ${JSON.stringify(reason)}`));
        else resolve();
      };
      const result: unknown = body.call(
        context,
        this.isStrict ? done : Object.assign(done, { fail: (reason?: unknown) => done(reason ?? true) }),
      );
      if (!isThenable(result)) return;
      if (this.isStrict) reject(new Error("Test functions cannot both take a 'done' callback and return something."));
      result.then(undefined, reject);
    });
  }

  private requireNotStarted(what: string): void {
    if (this.hasStarted)
      throw new Error(`Cannot add ${what} after tests have started running. Tests must be defined synchronously.`);
  }
}
