import { expect, test } from 'vitest';
import { serveWithProvider } from '../../testing/provider.ts';
import { furnish, operationsOf, send } from '../../testing/routes.ts';
import { startListener } from '../../testing/servers.ts';

const TEXTS = ['', ' ', 'a\0b', '\ud800', '%', "'\\", '__proto__', '😀', '('];
const NUMBERS = [0, -1, 0.5, 1e-320, 2 ** 31, 2 ** 53 - 1, 1e308];
const FORMATS = {
  'date-time': ['0000-01-01T00:00:00Z', '0001-01-01T00:00:00+23:59', '9999-12-31T23:59:59.9999999-23:59'],
  uuid: ['00000000-0000-0000-0000-000000000000', 'ffffffff-ffff-ffff-ffff-ffffffffffff'],
  uri: ['https://[', 'javascript:1'],
};

/** What a schema allows only just, and what it just does not. */
function oddValuesOf(schema) {
  const { anyOf, type, format, maxLength = 5000, items, properties, additionalProperties } = schema;
  if (anyOf) return anyOf.flatMap(oddValuesOf);
  if (schema.enum) return [...schema.enum, 'other'];
  if (type === 'string') {
    // Random text, since Postgres would compress any other to fit an index.
    const long = String.fromCharCode(...Array.from({ length: maxLength }, (_, at) => 0x4e00 + ((at * 7919) % 20_000)));
    return [...TEXTS, ...(FORMATS[format] ?? []), long, `${long}a`];
  }
  if (type === 'integer' || type === 'number')
    return [...NUMBERS, ...[schema.minimum, schema.maximum].filter(Number.isFinite)];
  if (type === 'array') return [[], ...oddValuesOf(items).map((item) => [item])];
  if (type === 'object' && additionalProperties)
    return [{}, ...TEXTS.flatMap((text) => [{ [text]: 'a' }, { a: text }])];
  if (type === 'object')
    return Object.entries(properties ?? {}).flatMap(([key, each]) =>
      [...oddValuesOf(each), null].map((value) => ({ [key]: value })),
    );
  return [true, false, null];
}

const encode = (value) => (value === '\ud800' ? '%ED%A0%80' : encodeURIComponent(value));

function* variantsOf({ parameters = [], requestBody }, sound) {
  for (const { name, in: place, schema } of parameters) {
    const part = place === 'path' ? 'params' : 'query';
    for (const value of oddValuesOf(schema)) yield { [part]: { ...sound[part], [name]: encode(value) } };
  }
  const schema = requestBody?.content['application/json']?.schema;
  if (requestBody) for (const body of [undefined, null, [], 'a', new Uint8Array(3)]) yield { body };
  if (schema) for (const odd of oddValuesOf(schema)) yield { body: { ...sound.body, ...odd } };
}

test('no route answers 500 to any odd value of its schema, and what it has taken can be read again', async () => {
  const env = { HEDDLE_PRIVATE_WEBHOOKS: 'true', HEDDLE_RATE_LIMIT: '1000000' };
  const service = await serveWithProvider({ env });
  const requestFor = await furnish(service, (await startListener()).url);
  const headers = { authorization: `Bearer ${service.token}`, 'x-heddle-client': '1' };
  const operations = await operationsOf(service);
  const [faults, statuses] = [[], []];
  async function ask(operation, request) {
    const { status, text } = await send(service, operation, request, headers);
    statuses.push(status);
    if (status >= 500) faults.push(`${operation.name} ${JSON.stringify(request).slice(0, 300)}: ${text}`);
    return status < 300 && operation.name === 'createCampaign' && JSON.parse(text);
  }
  const rankOf = ({ name, method }) => (name === 'deleteProject' ? 2 : Number(method === 'GET'));
  for (const operation of operations.toSorted((a, b) => rankOf(a) - rankOf(b))) {
    const sound = await requestFor(operation);
    for (const variant of variantsOf(operation, sound)) {
      const campaign = await ask(operation, { ...sound, ...variant });
      if (campaign) await service.client.call('cancelCampaign', { params: campaign });
      if (operation.name === 'putNightly' && variant.body)
        await service.client.call('listNightlies', { params: sound.params, query: {} });
    }
    await ask(operation, sound);
  }
  expect(faults).toEqual([]);
  expect(statuses.filter((status) => status < 300).length).toBeGreaterThan(250);
  expect(statuses.filter((status) => status === 400).length).toBeGreaterThan(1000);
  expect(service.process.stderr).not.toMatch(/"level":(40|50)/);
});
