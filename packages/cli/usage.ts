import { STRATEGIES } from '../protocol/options.ts';
import { RUNNERS } from '../protocol/plan.ts';

const RUNNER = `    --runner NAME        ${RUNNERS.join(', ')} (from package.json)
    --runner-config FILE the runner's configuration (its usual one)`;

const DATABASES = `    --postgres           give each job a real Postgres of its own, under the scheduler
    --redis              the same for Redis`;
const PREPARE = '    --prepare COMMAND    runs migrations and seeds once, for --postgres and --redis';

const PROJECT = `${RUNNER}
    --assets GLOB        more files for a bundle, also ones that git ignores; may be repeated
    --module NAME        a package or file for a bundle, which only some orders load; may be repeated
    --worker FILE        the same for a file that threads or child processes load; may be repeated
${PREPARE}
    --timeout 5s         real time that code may run without yielding, and a statement without ending
    --memory MB          heap of each process (1024)`;

const START = `${DATABASES}
    --jobs N             processes (one for each core)
    --start-time DATE    what the clock says as a run starts (midnight UTC of today)`;

const TRACE = `    --trace FILE         also write each failure and its twin in Chrome's trace format, for Perfetto`;
const JSON_ALONE = '    --json               print JSON alone';

const SEARCH = `    --runs N             runs of each test (10000; no limit for dfs)
    --time 30s           stop after this long, for all tests together (2m with no paths and no --runs)
    --grep PATTERN       only tests whose name matches
    --keep-going         do not stop a test at its first failure
    --seed N             the first seed (0)
    --max-slowness 100ms a failure that takes slower files or sockets is only a note (--max-latency, if given)
    --max-latency 1000ms the longest that a call may take
    --max-stall 5ms      how long the process may stall in one run
    --max-steps N        steps before a run is handed to a fair strategy (100000)
    --max-spurious-wakeups N   of Condvar and park, in one run (1)
    --faults             let files, sockets and connections to databases fail, and kill child processes
    --twice              send a test's requests that change state twice at once, and compare with twice in turn
    --slow-mocks         let what a mock or spy resolves arrive after any latency
    --allow-exec NAME    run this program for real when a test starts it; may be repeated; not with submit
    --races              report plain accesses to shared memory that nothing orders
    --reload             load all modules and run the before hooks anew for every run
    --strategy NAME      ${STRATEGIES.join(', ')}
    --depth N            of pct (3)
    --max-preemptions N  of dfs: switches away from a task that could go on (no limit)
    --max-spins N        of dfs: turns that polling tasks may take ahead of others (32)
    --reduce             dfs, without orders that differ only in unrelated heddle/sync steps
${PROJECT}
${START}
    --verbose            a line for each passing test, and not for each file
    --junit FILE         also write a JUnit report
    --html FILE          also write failures and coverage as one page that needs no server
${TRACE}
${JSON_ALONE}`;

const LISTENING = `    --port N             0 takes a free one (HEDDLE_PORT, or 7420)
    --host ADDRESS       where to listen (HEDDLE_HOST, or loopback)`;
const SLOTS = '    --workers N          processes that run tests (HEDDLE_WORKERS, or one for each core)';
const DATABASE = 'DATABASE_URL=postgres://localhost/heddle';

interface Help {
  takes?: string;
  does: string;
  flags?: string;
  example: string;
}

export const HELP: Record<string, Help> = {
  init: {
    does: 'Finds your test runner, writes heddle.config.json and a script, and tries a few tests.',
    flags: `${RUNNER}\n${DATABASES}\n${PREPARE}`,
    example: 'heddle init',
  },
  run: {
    takes: '[files, folders or globs | bundle]',
    does: 'Explores tests on this machine. With no paths, those that "npm test" would run.',
    flags: SEARCH,
    example: 'heddle run test/cart.test.ts --time 1m30s',
  },
  replay: {
    takes: '<file | bundle> <token>, or <failure URL>',
    does: 'Runs one failure again.',
    flags: `    --token TOKEN        for the server of a failure URL (HEDDLE_TOKEN)
    --inspect            first under a debugger
    --inspect-port N     the same, on this port (9229)
    --write-test         save the test that a failure of --twice offers, beside its file
${TRACE}
${PROJECT}
${JSON_ALONE}`,
    example: 'heddle replay test/cart.test.ts h2_… --inspect',
  },
  bundle: {
    takes: '[paths] --out FILE',
    does: 'Packs tests with all that they need into one file.',
    flags: `    --out FILE           where the bundle goes\n${PROJECT}\n${START}\n${JSON_ALONE}`,
    example: "heddle bundle test/ --out tests.heddle --assets 'fixtures/**'",
  },
  submit: {
    takes: '[paths | bundle] --project NAME',
    does: 'Explores tests on a server, and waits for the result.',
    flags: `    --project NAME       an admin token creates it on first use
    --server URL         (HEDDLE_SERVER)
    --token TOKEN        (HEDDLE_TOKEN)
    --commit SHA         (from CI's variables, or from git)
    --branch NAME        (the same)
    --folder PATH        where in the repository this project is (the same)
    --pool NAME          the workers to use (default)
    --new-only           exit 1 only for failures that the default branch's latest bundle does not have
    --comment            keep a comment with the new failures on GitHub's pull request (HEDDLE_GITHUB_TOKEN)
    --no-wait            print the campaign's address and leave
${SEARCH}`,
    example: 'heddle submit --project shop --time 10m --new-only',
  },
  serve: {
    does: 'Runs the whole service on this machine, with its dashboard.',
    flags: `    --data DIR           where it keeps its database (.heddle)\n${LISTENING}\n${SLOTS}
    --json               print {"url", "token"} when ready`,
    example: 'heddle serve --port 8080 --workers 4',
  },
  api: {
    does: 'Runs only the API and the dashboard.',
    flags: LISTENING,
    example: `${DATABASE} heddle api --port 8080`,
  },
  dispatcher: { does: 'Runs only the part that hands out work.', example: `${DATABASE} heddle dispatcher` },
  worker: {
    does: 'Runs only the part that runs tests.',
    flags: SLOTS,
    example: `${DATABASE} heddle worker --workers 8`,
  },
  migrate: { does: "Brings the service's database up to date.", example: `${DATABASE} heddle migrate` },
};

const STATUS = 'Exit status: 0 nothing found, 1 a failure found, 2 could not do the job.';

const headOf = (name: string): string => `heddle ${name} ${HELP[name]!.takes ?? ''}`.trimEnd();

export const USAGE = `Heddle runs your tests in very many orders, and hands back the smallest order that fails.

${Object.entries(HELP)
  .map(([name, { does }]) => `${headOf(name)}\n    ${does}`)
  .join('\n')}

"heddle <command> --help" lists its flags, with an example.
heddle.config.json holds any of them in camel case, and the command line wins.
${STATUS}
`;

export function usageOf(name: string): string {
  const { does, flags, example } = HELP[name]!;
  return `${[`${headOf(name)}\n${does}`, flags, `Example:\n    ${example}`].filter(Boolean).join('\n\n')}\n`;
}
