const LOOPBACK = /^((.+\.)?localhost\.?|(::ffff:)?127(\.\d+){3}|0\.0\.0\.0|\[?::1?\]?)$/i;

export const isLoopback = (host: string): boolean => LOOPBACK.test(host);
