import type { Site } from '../../../packages/protocol/index.ts';

export const number = (value: number): string => Math.round(value).toLocaleString('en-US');
export const brief = (value: number): string => value.toLocaleString('en-US', { notation: 'compact' });
export const moment = (iso: string): string => new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
export const place = ({ file, line }: Site): string => `${file}:${line}`;
export const shortPlace = ({ file, line }: Site): string => `${file.split('/').at(-1)}:${line}`;
export const gist = (text: string): string => text.replace(/\s+/g, ' ').slice(0, 160);
export const rate = (share: number): string => (share === 0 ? '–' : share >= 0.1 ? `${Math.round(share * 100)}%` : `1 in ${number(1 / share)}`);
export const revision = ({ branch, commit }: { branch: string | null; commit: string | null }): string => [branch, commit?.slice(0, 8)].filter(Boolean).join(' @ ') || 'no branch';
