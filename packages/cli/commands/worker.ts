import { startWorker } from '../../../workers/index.ts';
import { HeddleError } from '../../protocol/error.ts';
import { required, requireMigrated } from '../../store/index.ts';
import { parseFlags, TEXT } from '../flags.ts';
import { configOf, Service } from '../service.ts';

export default function worker(args: string[]): Promise<number> {
  const config = configOf(parseFlags(args, { workers: TEXT }, 0).values);
  const databaseUrl = required(config, 'DATABASE_URL');
  if (config.HEDDLE_WORKERS === 0) throw new HeddleError('A worker needs at least one slot. Raise --workers.');
  return Service.run(async (service) => {
    await requireMigrated(databaseUrl);
    const context = service.connect(config, databaseUrl, 'info');
    service.keep(await startWorker(context));
    await service.exposeHealth(context);
    context.log.info({ pool: config.HEDDLE_POOL, slots: config.HEDDLE_WORKERS }, 'The worker is ready');
  });
}
