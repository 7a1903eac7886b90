export const HOME_FOLDER = '/home/heddle';
export const TEMP_FOLDER = '/tmp';

/** Where the project is in every run of a bundle, so that no result depends on where it was checked out. */
export const PROJECT_FOLDER = `${HOME_FOLDER}/work/project`;
