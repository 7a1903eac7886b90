import type { Run } from '../../engine/index.ts';

/** What a run has done that a flag could make more of. */
export const openingsOf = (): { sendsRequests: boolean; changesState: boolean; hasMocks: boolean } => ({
  sendsRequests: false,
  changesState: false,
  hasMocks: false,
});

export const isChanging = (method: string): boolean => !/^(GET|HEAD|OPTIONS|PROPFIND|QUERY|SEARCH|TRACE)$/.test(method);

export function noteMethod(run: Run, method: string): void {
  const openings = run.local(openingsOf);
  openings.sendsRequests = true;
  openings.changesState ||= isChanging(method);
}
