import { startDispatcher } from '../../../services/dispatcher/index.ts';
import { required, requireMigrated } from '../../store/index.ts';
import { parseFlags } from '../flags.ts';
import { configOf, Service } from '../service.ts';

export default function dispatcher(args: string[]): Promise<number> {
  const config = configOf(parseFlags(args, {}, 0).values);
  const databaseUrl = required(config, 'DATABASE_URL');
  return Service.run(async (service) => {
    await requireMigrated(databaseUrl);
    const context = service.connect(config, databaseUrl, 'info');
    service.keep(await startDispatcher(context));
    await service.exposeHealth(context);
    context.log.info('The dispatcher is ready');
  });
}
