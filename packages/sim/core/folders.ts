export { HOME_FOLDER, PROJECT_FOLDER } from '../../protocol/paths.ts';

export const TEMP_FOLDER = '/tmp';
