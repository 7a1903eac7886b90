/** A row, a key or a file. */
export interface Stored {
  store: 'table' | 'key' | 'file';
  name: string;
  /** JSON, unless it is a file's. */
  text: string;
  /** Of a row: the columns that a sequence fills, and those that refer to other rows. */
  ids?: string[] | undefined;
  /** Of a key: the type of its value. */
  type?: string | undefined;
}

/** What a server holds, and whether a client has a transaction open in it. */
export interface Contents {
  items: Stored[];
  isInTransaction: boolean;
}
