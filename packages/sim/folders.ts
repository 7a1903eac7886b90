/** Where the project is in every run, so that no result depends on where it was checked out. */
export const PROJECT_FOLDER = '/home/heddle/work/project';
