import { startApi } from '../../../services/api/index.ts';
import { required, requireMigrated } from '../../store/index.ts';
import { parseFlags, TEXT } from '../flags.ts';
import { configOf, Service } from '../service.ts';

export default function api(args: string[]): Promise<number> {
  const config = configOf(parseFlags(args, { port: TEXT, host: TEXT }, 0).values);
  const databaseUrl = required(config, 'DATABASE_URL');
  return Service.run(async (service) => {
    await requireMigrated(databaseUrl);
    const context = service.connect(config, databaseUrl, 'info');
    const { url } = service.keep(await startApi(context));
    context.log.info({ url }, 'The API is ready');
  });
}
