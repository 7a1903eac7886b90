import type { Site } from '../../../packages/protocol/index.ts';
import { storable } from '../../../packages/protocol/text.ts';

export const number = (value: number): string => Math.round(value).toLocaleString('en-US');
export const brief = (value: number): string => value.toLocaleString('en-US', { notation: 'compact' });
export const moment = (iso: string): string =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
export const place = ({ file, line }: Site): string => `${file}:${line}`;
export const shortPlace = ({ file, line }: Site): string => `${file.split('/').at(-1)}:${line}`;
/** The first line, with those that it introduces. */
export const gist = (text: string): string =>
  storable((/^.*:\n/.test(text) ? text : text.split('\n')[0]!).replace(/\s+/g, ' '), 140);
export const rate = (share: number): string =>
  share === 0 ? '–' : share >= 0.1 ? `${Math.round(share * 100)}%` : `1 in ${number(1 / share)}`;
export const revision = ({ branch, commit }: { branch: string | null; commit: string | null }): string =>
  [branch, commit?.slice(0, 8)].filter(Boolean).join(' @ ') || 'no branch';
export const titleOf = (campaign: { nightly: string | null; branch: string | null; commit: string | null }): string =>
  (campaign.nightly === null ? 'Campaign' : 'Nightly') +
  ((campaign.branch ?? campaign.commit) ? ` on ${revision(campaign)}` : '');
