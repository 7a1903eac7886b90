import { STRATEGIES } from '../protocol/options.ts';
import { RUNNERS } from '../protocol/plan.ts';

export const USAGE = `Heddle runs your tests in very many orders, and hands back the smallest order that fails.

heddle run [files, folders or globs | bundle]      explore on this machine; with no paths, what "npm test" would run
    --runner NAME        ${RUNNERS.join(', ')} (from package.json)
    --runner-config FILE the runner's configuration (its usual one)
    --runs N             runs of each test (10000; no limit for dfs)
    --time 30s           stop after this long, for all tests together (2m with no paths and no --runs)
    --start-time DATE    what the clock says as a run starts (midnight UTC of today)
    --seed N             the first seed (0)
    --jobs N             processes (one for each core)
    --grep PATTERN       only tests whose name matches
    --strategy NAME      ${STRATEGIES.join(', ')}
    --depth N            of pct (3)
    --max-preemptions N  of dfs: switches away from a task that could go on (no limit)
    --max-spins N        of dfs: turns that polling tasks may take ahead of others (32)
    --reduce             dfs, without orders that differ only in unrelated heddle/sync steps
    --keep-going         do not stop a test at its first failure
    --assets GLOB        more files for a bundle, also ones that git ignores; may be repeated
    --module NAME        a package or file for a bundle, which only some orders load; may be repeated
    --worker FILE        the same for a file that threads load; may be repeated
    --races              report plain accesses to shared memory that nothing orders
    --faults             let files and sockets fail
    --reload             evaluate even large libraries afresh for every run
    --max-steps N        steps before a run is handed to a fair strategy (100000)
    --max-latency 1000ms the longest that a call may take
    --max-stall 5ms      how long the process may stall in one run
    --max-spurious-wakeups N   of Condvar and park, in one run (1)
    --timeout 5s         real time that code may run without yielding
    --memory MB          heap of each process (1024)
    --junit FILE         also write a JUnit report
    --html FILE          also write failures and coverage as one page that needs no server
    --json               print JSON alone
heddle replay <file | bundle> <token> [--json]     run one failure again
heddle replay <failure URL> [--token TOKEN]        the same, with its bundle from the server
    --inspect [--inspect-port 9229]                first under a debugger
heddle bundle [paths] --out FILE [--assets GLOB]   pack tests with all that they need
heddle submit [paths | bundle] --project NAME      explore on a server; takes the flags of run
    --server URL  --token TOKEN                    or HEDDLE_SERVER and HEDDLE_TOKEN
    --commit SHA  --branch NAME                    (from CI's variables, or from git)
    --pool NAME          the workers to use (default)
    --new-only           exit 1 only for failures that the default branch does not have
    --no-wait            print the campaign's address and leave
heddle serve [--data DIR] [--port N] [--host ADDRESS] [--workers N] [--json]
heddle api | dispatcher | worker | migrate         the parts of serve, one to a process

Exit status: 0 nothing found, 1 a failure found, 2 could not do the job.
`;
