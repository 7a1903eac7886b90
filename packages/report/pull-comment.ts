// The comment on a pull request. Users' text is only ever in <code> or <pre>, within a block of HTML that has no blank
// line: there Markdown does not apply, and GitHub makes no mention or link.
import { posix } from 'node:path';
import type { Campaign, Site } from '../protocol/index.ts';
import { count, storable } from '../protocol/text.ts';
import { sidesIn } from '../protocol/trace.ts';
import { byCause, CAUSE_WORDS } from '../protocol/verdict.ts';
import { html } from './github.ts';

/** GitHub takes 65,536 characters. */
const MAX_LENGTH = 60_000;
const MAX_TEXT_LENGTH = 500;

interface Links {
  server: string;
  repository: string;
}

type Found = Campaign['tests'][number]['failures'][number] & { test: string; campaign: Campaign };

export const markerOf = (project: string): string => `<!-- heddle: ${project.replaceAll('-', '&#45;')} -->`;

const textOf = (text: string): string => html(storable(text, MAX_TEXT_LENGTH));
const link = (address: string, inner: string): string =>
  `<a href="${html(address).replaceAll('"', '%22')}">${inner}</a>`;

function formatLine({ file, line }: Site, { folder, commit }: Campaign, { repository }: Links): string {
  const path = posix.join(folder, file);
  const name = `<code>${textOf(path)}:${line}</code>`;
  if (commit === null || /^\.\.\/|(^|\/)node_modules\//.test(path)) return name;
  return link(`${repository}/blob/${[commit, ...path.split('/')].map(encodeURIComponent).join('/')}#L${line}`, name);
}

function formatFound(found: Found, links: Links): string {
  const { id, test, cause, conflict, explanation, message, trace, campaign } = found;
  const sides = sidesIn(trace).map((place) => trace[place]!);
  const lines = (sides.length > 0 ? sides : [{ ...found, label: '' }]).flatMap(({ site, code, label }) => {
    const said = code ?? label;
    const parts = [site && formatLine(site, campaign, links), said && `<code>${textOf(said)}</code>`].filter(Boolean);
    return parts.length === 0 ? [] : [`<li>${parts.join(' ')}</li>`];
  });
  return [
    `<p><b>${link(`${links.server}/failures/${id}`, CAUSE_WORDS[cause])}</b> in <code>${textOf(campaign.folder + test)}</code></p>`,
    `<pre>${textOf(conflict?.summary ?? explanation)}&#10;${textOf(message.split('\n')[0]!)}</pre>`,
    lines.length > 0 ? `<ol>${lines.join('')}</ol>` : '',
  ].join('');
}

/** `campaigns` are those of one commit, the newest first. A job that is run again may miss a race, which stays listed. */
export function formatPullComment(campaigns: Campaign[], links: Links): { body: string; hasNews: boolean } {
  const failures = new Map<string, Found>();
  const isRefused = new Map<string, boolean>();
  for (const campaign of campaigns.toReversed()) {
    for (const { test, failures: own, refused } of campaign.tests) {
      isRefused.set(campaign.folder + test, refused !== undefined);
      for (const failure of own) failures.set(failure.id, { ...failure, test, campaign });
    }
  }
  const fresh = [...failures.values()].filter(({ isNew }) => isNew).sort(byCause);
  const refused = [...isRefused.values()].filter(Boolean).length;
  const errored = campaigns.filter(
    ({ state, bundle }, place) =>
      state === 'errored' && campaigns.findIndex((each) => each.bundle === bundle) === place,
  );
  const { project, commit } = campaigns[0]!;
  const facts = [
    `${count(isRefused.size, 'test')} of ${link(`${links.server}/projects/${project}`, project)}${commit === null ? '' : ` at <code>${textOf(commit.slice(0, 8))}</code>`}.`,
    failures.size > fresh.length && `${count(failures.size - fresh.length, 'known failure')} not listed.`,
    refused > 0 && `${count(refused, 'test')} not explored.`,
    errored.length > 0 && `${count(errored.length, 'campaign')} could not run.`,
  ];
  const verdict =
    fresh.length > 0
      ? count(fresh.length, 'new failure')
      : refused + errored.length > 0
        ? 'not all was explored'
        : 'no new failure';
  let body = `${markerOf(project)}\n### Heddle: ${verdict}\n\n<p>${facts.filter(Boolean).join(' ')}</p>`;
  for (const [place, found] of fresh.entries()) {
    const section = `\n\n${formatFound(found, links)}`;
    const fits = body.length + section.length <= MAX_LENGTH;
    body += fits ? section : `\n\nThe dashboard has ${fresh.length - place} more.`;
    if (!fits) break;
  }
  return { body, hasNews: fresh.length > 0 };
}
