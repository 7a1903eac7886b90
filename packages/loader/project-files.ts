import { posix } from 'node:path';
import { HOME_FOLDER, PROJECT_FOLDER } from '../protocol/paths.ts';
import { type Ask, isLack, type Questions } from '../protocol/plan.ts';
import type { StartingFile, StartingFiles } from '../sim/index.ts';
import { raise } from './modules/catalog.ts';

/** What is there on every machine, by folder. */
const ALWAYS: Record<string, string[]> = {
  '/': ['dev', 'home', 'tmp'],
  '/dev': [],
  '/tmp': [],
  '/home': [posix.basename(HOME_FOLDER)],
  [HOME_FOLDER]: [posix.basename(posix.dirname(PROJECT_FOLDER))],
  [posix.dirname(PROJECT_FOLDER)]: [posix.basename(PROJECT_FOLDER)],
};

const FOLDER: StartingFile = { type: 'folder' };

/** The project's files, each asked for when a run first uses it. */
export class ProjectFiles implements StartingFiles {
  cwd = PROJECT_FOLDER;
  private readonly folders = new Map<string, ReturnType<Questions['list']>>();
  private readonly contents = new Map<string, Buffer>();

  constructor(private readonly ask: Ask) {}

  find(path: string): StartingFile | undefined {
    const [folder, name] = [posix.dirname(path), posix.basename(path)];
    if (ALWAYS[folder]?.includes(name)) return FOLDER;
    const entries = this.entriesOf(folder);
    const entry = Object.hasOwn(entries, name) ? entries[name] : undefined;
    if (entry === 'file') return { type: 'file', bytes: () => this.read(path) };
    return entry === 'folder' ? FOLDER : entry && { type: 'link', target: entry.link };
  }

  list(folder: string): string[] {
    return [...(ALWAYS[folder] ?? []), ...Object.keys(this.entriesOf(folder))];
  }

  private entriesOf(folder: string): Exclude<ReturnType<Questions['list']>, { message: string }>['entries'] {
    if (folder === '/tmp' || folder === '/dev') return {};
    if (!this.folders.has(folder)) this.folders.set(folder, this.ask('list', folder));
    const answer = this.folders.get(folder)!;
    return isLack(answer) ? raise(answer) : answer.entries;
  }

  private read(path: string): Buffer {
    if (!this.contents.has(path)) {
      const answer = this.ask('read', path);
      this.contents.set(path, isLack(answer) ? raise(answer) : Buffer.from(answer.base64, 'base64'));
    }
    return this.contents.get(path)!;
  }
}
