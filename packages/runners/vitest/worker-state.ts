// What Vitest's code expects of the worker that it runs in.
import fs from 'node:fs';
import { posix } from 'node:path';
import type { VitestSettings } from '../../protocol/runner-settings.ts';
import { nothing } from '../common.ts';
import type { ViteModules, ViteNode } from './vite-modules.ts';

export interface Config extends Record<string, unknown> {
  root: string;
  globals: boolean;
  defines?: Record<string, unknown>;
  deps?: { interopDefault?: boolean };
  expect?: { poll?: { timeout?: number } };
  snapshotSerializers?: string[];
}

const FLAGS = new Set<PropertyKey>(['DEV', 'PROD', 'SSR']);

/** `import.meta.env`. */
export const metaEnv = new Proxy(
  {},
  {
    get: (_target, key) => (FLAGS.has(key) ? Boolean(process.env[key as string]) : process.env[key as string]),
    set: (_target, key, value) => Reflect.set(process.env, key, FLAGS.has(key) ? (value ? '1' : '') : value),
    has: (_target, key) => key in process.env,
    deleteProperty: (_target, key) => Reflect.deleteProperty(process.env, key),
    ownKeys: () => Object.keys(process.env),
    getOwnPropertyDescriptor: (_target, key) => Reflect.getOwnPropertyDescriptor(process.env, key),
  },
);

const rpc = new Proxy({}, { get: (_target, key) => (key === 'then' ? undefined : () => Promise.resolve()) });

const { existsSync, readFileSync } = fs;

/** Reads snapshots, and writes none. */
function snapshotEnvironmentOf({ snapshots }: VitestSettings): object {
  return {
    getVersion: () => '1',
    getHeader: () => '',
    resolvePath: (path: string) => Promise.resolve(snapshots[path] ?? ''),
    resolveRawPath: (path: string, raw: string) => Promise.resolve(posix.resolve(posix.dirname(path), raw)),
    readSnapshotFile: (path: string) =>
      Promise.resolve(path !== '' && existsSync(path) ? readFileSync(path, 'utf8') : null),
    saveSnapshotFile: () => Promise.resolve(),
    removeSnapshotFile: () => Promise.resolve(),
  };
}

/** The configuration for all runs. */
export function configOf(settings: VitestSettings): Config {
  const revive = (_key: string, value: { regExp?: [string, string] } | null): unknown =>
    value?.regExp ? new RegExp(...value.regExp) : value;
  const config = JSON.parse(JSON.stringify(settings.config), revive) as Config;
  return {
    ...config,
    allowOnly: true,
    includeTaskLocation: false,
    sequence: { ...(config.sequence as object), shuffle: false, concurrent: false },
    snapshotOptions: {
      ...(config.snapshotOptions as object),
      updateSnapshot: 'none',
      snapshotEnvironment: snapshotEnvironmentOf(settings),
    },
  };
}

export interface WorkerState {
  current?: { fails?: boolean; retry?: unknown };
}

export function workerStateOf(
  config: Config,
  settings: VitestSettings,
  path: string,
  { nodes }: ViteModules,
): WorkerState {
  const invalidateModule = (node: ViteNode): unknown =>
    Object.assign(node, { promise: undefined, exports: undefined, evaluated: false });
  const state = {
    config,
    filepath: path,
    ctx: { pool: 'forks', projectName: config.name, config, workerId: 1 },
    environment: { name: settings.environments[path]?.name ?? 'node' },
    providedContext: settings.provided,
    // Up to version 3, and from version 4.
    moduleCache: Object.assign(nodes, { invalidateModule }),
    evaluatedModules: { idToModuleMap: nodes, getModuleById: (id: string) => nodes.get(id), invalidateModule },
    resolvingModules: new Set(),
    moduleExecutionInfo: new Map(),
    durations: { prepare: 0, environment: 0 },
    onCleanup: nothing,
    onCancel: nothing,
    metaEnv,
    rpc,
  };
  return state as WorkerState;
}
