// Stands for GitHub, as its documentation describes it: the runner of a composite action, and comments in the REST API.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import { parse } from 'yaml';
import { atEnd, folderWith, ROOT, start } from './command.ts';

const MAX_BODY_LENGTH = 65_536;
const BOT = { login: 'github-actions[bot]', type: 'Bot' };
const FORBIDDEN = [403, { message: 'Resource not accessible by integration' }];

/** The repository team/shop, with the pull request 7. A workflow's token is "writer", or "reader" for a fork. */
export async function startGitHub() {
  const github = { comments: [], head: 'a'.repeat(40), writes: [] };
  let lastId = 0;
  github.comment = (body, user) => github.comments[github.comments.push({ id: ++lastId, body, user }) - 1];
  async function answer(request) {
    const { method, headers } = request;
    const { pathname, searchParams } = new URL(request.url, github.url);
    const [, token] = /^Bearer (writer|reader)$/.exec(headers.authorization) ?? [];
    if (token === undefined) return [401, { message: 'Bad credentials' }];
    if (!headers['user-agent'] || pathname === '/user' || (method !== 'GET' && token === 'reader')) return FORBIDDEN;
    const { body } = method === 'POST' || method === 'PATCH' ? await json(request) : { body: '' };
    if (typeof body !== 'string' || body.length > MAX_BODY_LENGTH) return [422, { message: 'Validation Failed' }];
    if (method !== 'GET') github.writes.push(method);
    const route = `${method} ${pathname.replace(/^\/repos\/team\/shop\//, '')}`;
    if (route === 'GET pulls/7') return [200, { number: 7, head: { sha: github.head } }];
    if (route === 'POST issues/7/comments') return [201, github.comment(body, BOT)];
    if (route === 'GET issues/7/comments') {
      const [size, page] = [Math.min(100, searchParams.get('per_page') ?? 30), searchParams.get('page') ?? 1];
      return [200, github.comments.slice((page - 1) * size, page * size)];
    }
    const comment = github.comments.find(({ id }) => route === `${method} issues/comments/${id}`);
    if (comment && method === 'PATCH') return [200, Object.assign(comment, { body })];
    if (comment && method === 'DELETE') return (github.comments.splice(github.comments.indexOf(comment), 1), [204]);
    return [404, { message: 'Not Found' }];
  }
  const server = createServer(async (request, response) => {
    const [status, value] = await answer(request);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  return Object.assign(github, { url: `http://127.0.0.1:${server.address().port}` });
}

/**
 * Runs the steps of action.yml until one fails, and gives the last. `cache` is the set of keys that have been saved;
 * their folders stay where they are.
 */
export async function runAction(given, { workspace, cache, env }) {
  const { inputs, runs } = parse(readFileSync(join(ROOT, 'action.yml'), 'utf8'));
  const values = new Map(Object.keys(inputs).map((name) => [`inputs.${name}`, given[name] ?? inputs[name].default]));
  const fill = (text) => text.replace(/\$\{\{ (\S+) \}\}/g, (_, name) => values.get(name));
  const GITHUB_OUTPUT = join(folderWith(), 'output');
  let result;
  for (const step of runs.steps) {
    const [, name, other] = /^(\S+) != '(.*)'$/.exec(step.if) ?? [];
    if (name !== undefined && values.get(name) === other) continue;
    if (step.uses) {
      const key = fill(step.with.key);
      if (step.uses.includes('/restore@')) values.set(`steps.${step.id}.outputs.cache-hit`, String(cache.has(key)));
      else cache.add(key);
      continue;
    }
    writeFileSync(GITHUB_OUTPUT, '');
    const own = Object.fromEntries(Object.entries(step.env ?? {}).map(([name, value]) => [name, fill(value)]));
    result = await start('bash', ['-eo', 'pipefail', '-c', step.run], {
      cwd: resolve(workspace, fill(step['working-directory'] ?? '.')),
      env: {
        ...env,
        ...own,
        GITHUB_OUTPUT,
        GITHUB_ACTIONS: 'true',
        GITHUB_ACTION_PATH: ROOT,
        GITHUB_WORKSPACE: workspace,
      },
    }).ended;
    if (result.status !== 0) break;
    for (const [, name, value] of readFileSync(GITHUB_OUTPUT, 'utf8').matchAll(/^(\w+)=(.*)$/gm))
      values.set(`steps.${step.id}.outputs.${name}`, value);
  }
  return result;
}
