import { runInNewContext } from 'node:vm';
import { listTests } from '../../packages/pool/index.ts';
import { HeddleError } from '../../packages/protocol/error.ts';
import { Name, type TestEntry, TestList } from '../../packages/protocol/index.ts';
import { selectTests } from '../../packages/protocol/selection.ts';
import { lacksFile, type Workload } from '../../packages/protocol/workload.ts';
import { branchesLike, currentFiles, type JobShapes } from '../../packages/store/index.ts';
import { checked, type Work } from './work.ts';

const GREP_TIMEOUT_MS = 1000;

/** A pattern can take for ever to match, and this one is a user's. */
function selected(tests: TestEntry[], files: string[], grep: string | undefined): TestEntry[] {
  try {
    return runInNewContext(
      'select()',
      { select: () => selectTests(tests, files, grep) },
      { timeout: GREP_TIMEOUT_MS },
    ) as TestEntry[];
  } catch (error) {
    throw error instanceof HeddleError
      ? error
      : new HeddleError('--grep takes too long to match. Use a simpler pattern.');
  }
}

/** The branch's test files that the bundle shows to be deleted. Another shard of the same commit has deleted nothing. */
async function goneFrom(bundle: Workload, { database, campaign }: Work): Promise<string[]> {
  if (campaign.nightly !== null) return [];
  const project = await database.project.findUniqueOrThrow({ where: { id: campaign.projectId } });
  const gone = [];
  for (const { file, commit } of await currentFiles(
    database,
    project.id,
    branchesLike(campaign.branch, project),
    campaign.folder,
  )) {
    // The names in a bundle are as its maker has written them.
    if ((commit === null || commit !== campaign.commit) && (await lacksFile(bundle, file).catch(() => false)))
      gone.push(file);
  }
  return gone;
}

export function performList({ only }: JobShapes['list']['input'], work: Work): Promise<JobShapes['list']['output']> {
  return work.inSlot(async (supervisor, bundle) => {
    const wanted = new Set(only);
    const chosen = bundle.files.filter(({ path }) => only === undefined || wanted.has(path));
    const [tests, gone] = await Promise.all([listTests([supervisor], chosen), goneFrom(bundle, work)]);
    const files = chosen.map(({ path }) => checked(Name, path));
    return { tests: selected(checked(TestList, tests), files, work.campaign.grep ?? undefined), files, gone };
  });
}
