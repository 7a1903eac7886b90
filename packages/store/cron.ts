import { CronExpressionParser } from 'cron-parser';
import { HeddleError, messageOf } from '../protocol/error.ts';

/** The first time after now at which a nightly is due. */
export function nextFiring({ cron, timezone }: { cron: string; timezone: string }, now = new Date()): Date {
  try {
    new Intl.DateTimeFormat('en', { timeZone: timezone });
  } catch {
    throw new HeddleError(`There is no time zone "${timezone}". Use a name such as Europe/Paris or UTC.`);
  }
  try {
    // The parser would fill in the missing fields, and so run "2" every minute of a weekday.
    if (!/^@|^\S+(\s+\S+){4}/.test(cron.trim())) throw new Error('it has too few fields');
    return CronExpressionParser.parse(cron, { tz: timezone, currentDate: now, hashSeed: cron }).next().toDate();
  } catch (error) {
    throw new HeddleError(`"${cron}" is not a cron line (${messageOf(error)}). For 02:00 each night, use "0 2 * * *".`);
  }
}
