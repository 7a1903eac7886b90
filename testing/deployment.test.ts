// No container engine is needed: the files are validated, and each container's command is run as a process.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { readConfig } from '../packages/store/config.ts';
import { folderWith, ROOT, start, until } from './command.ts';
import { LOST_UPDATE } from './programs.ts';
import { freePort, query, runCampaign, serviceAt, startPostgres, startRedis, upload } from './servers.ts';

const SECRETS = {
  POSTGRES_PASSWORD: 'password',
  HEDDLE_ADMIN_TOKEN: 'secret',
  HEDDLE_PUBLIC_URL: 'https://heddle.example',
};
const output = (command, ...args) =>
  execFileSync(command, args, { cwd: ROOT, encoding: 'utf8', env: { ...process.env, ...SECRETS } });
const dockerfile = readFileSync(join(ROOT, 'Dockerfile'), 'utf8');
const manifests = () => parseAllDocuments(output('kubectl', 'kustomize', 'k8s')).map((document) => document.toJS());

function composeContainers() {
  const services = Object.entries(parse(output('docker-compose', 'config')).services).filter(([, { build }]) => build);
  return Object.fromEntries(
    services.map(([name, { command, environment }]) => [name, { args: command, env: environment }]),
  );
}

function kubernetesContainers() {
  const containers = manifests().flatMap(({ spec }) => spec.template?.spec.containers ?? []);
  const variable = ({ name, value, valueFrom }) => [name, value ?? SECRETS[valueFrom.secretKeyRef.key]];
  return Object.fromEntries(
    containers.map(({ name, args, env }) => [name, { args, env: Object.fromEntries(env.map(variable)) }]),
  );
}

test('the manifests fit the schemas of Kubernetes, and the image does not run as root', async () => {
  const builtIn = manifests().filter(({ apiVersion }) => !apiVersion.startsWith('keda'));
  expect(builtIn).toHaveLength(8);
  for (const manifest of builtIn)
    new (await import(`kubernetes-models/${manifest.apiVersion}/${manifest.kind}`))[manifest.kind](manifest).validate();
  expect(dockerfile).toMatch(/^USER [1-9]/m);
});

test('the network policies open the ports that the parts listen on and reach for, and no other', () => {
  const all = manifests();
  const ofKind = (wanted) => all.filter(({ kind }) => kind === wanted);
  const pods = all.flatMap(({ spec }) => spec.template ?? []);
  function openTo({ metadata: { labels } }, way) {
    const selects = ({ spec }) =>
      Object.entries(spec.podSelector.matchLabels).every(([name, value]) => labels[name] === value);
    const rules = ofKind('NetworkPolicy').flatMap((policy) => (selects(policy) && policy.spec[way]) || []);
    return [...new Set(rules.flatMap(({ ports }) => ports.map(({ port }) => port)))].sort((a, b) => a - b);
  }
  const stores = [5432, 6379, 6432];
  expect(Object.fromEntries(pods.map((pod) => [pod.spec.containers[0].name, openTo(pod, 'egress')]))).toEqual({
    api: [53, 443, ...stores],
    dispatcher: [53, 80, 443, ...stores],
    migrate: [53, ...stores],
    worker: [53, ...stores],
  });
  for (const pod of pods) {
    const [{ name, ports, env, ...probes }] = pod.spec.containers;
    if (name === 'migrate') continue;
    const { HEDDLE_PORT, HEDDLE_HEALTH_PORT } = readConfig(
      Object.fromEntries(env.map((each) => [each.name, each.value])),
    );
    const port = name === 'api' ? HEDDLE_PORT : HEDDLE_HEALTH_PORT;
    expect([openTo(pod, 'ingress'), ports], name).toEqual([[port], [{ name: 'http', containerPort: port }]]);
    for (const kind of ['startup', 'liveness', 'readiness']) expect(probes[`${kind}Probe`].httpGet.port).toBe('http');
  }
  expect(ofKind('Service')[0].spec.ports).toMatchObject([{ targetPort: 'http' }]);
});

/** What the image has of Heddle. */
const runtime = folderWith();
beforeAll(() => void output('node', 'scripts/install-runtime.mjs', runtime));

test('the image gets no package that only the build needs', () => {
  expect(dockerfile).toContain('node scripts/install-runtime.mjs /runtime');
  const has = (name) => existsSync(join(runtime, 'node_modules', name));
  expect(['pg', 'prisma', 'typescript', 'vite', 'react', '@prisma/engines'].filter(has)).toEqual(['pg']);
  expect(parseInt(output('du', '-sm', runtime))).toBeLessThan(200);
});

test.each([
  ['Compose', composeContainers],
  ['Kubernetes', kubernetesContainers],
])('the containers of %s make a service that works, and that stops in good order', async (_name, containersOf) => {
  const [containers, postgres, redis] = [containersOf(), await startPostgres(), await startRedis()];
  const [, , program, ...entry] = JSON.parse(/^ENTRYPOINT (.*)/m.exec(dockerfile)[1]);
  async function launch(name) {
    const { args, env } = containers[name];
    const port = `${await freePort()}`;
    // Only addresses are changed, and only where the container is given them.
    const here = Object.entries({ DATABASE_URL: postgres.url, REDIS_URL: redis.url, HEDDLE_HEALTH_PORT: port }).filter(
      ([variable]) => variable in env,
    );
    return Object.assign(
      start(program, [...entry, ...args], {
        cwd: runtime,
        env: { ...env, ...Object.fromEntries(here), HEDDLE_PORT: port },
      }),
      { url: `http://127.0.0.1:${port}` },
    );
  }
  expect(await (await launch('api')).ended).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Run "heddle migrate"'),
  });
  expect((await (await launch('migrate')).ended).status).toBe(0);
  const parts = [await launch('api'), await launch('dispatcher'), await launch('worker')];
  for (const { url } of parts)
    await until(() =>
      fetch(`${url}/readyz`).then(
        ({ ok }) => ok,
        () => false,
      ),
    );
  const service = serviceAt(parts[0].url, SECRETS.HEDDLE_ADMIN_TOKEN);
  const bundle = await upload(service, 'shop', { 'a.test.mjs': LOST_UPDATE });
  expect((await runCampaign(service, 'shop', { bundle })).failureCount).toBe(1);
  expect(await (await fetch(`${parts[2].url}/metrics`)).text()).toContain(
    'heddle_job_seconds_count{kind="minimize",result="ok"} 1',
  );

  expect((await parts.pop().stop()).status).toBe(0);
  await service.client.call('createCampaign', { params: { name: 'shop' }, body: { bundle } });
  const [{ metadata }] = manifests().find(({ kind }) => kind === 'ScaledObject').spec.triggers;
  expect(await query(postgres.url, metadata.query)).toEqual([{ count: '1' }]);
  for (const part of parts) expect((await part.stop()).status).toBe(0);
  for (const { stderr } of parts)
    for (const line of stderr.trim().split('\n')) expect(JSON.parse(line)).toHaveProperty('msg');
});
