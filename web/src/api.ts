import { QueryClient, useInfiniteQuery, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { ApiError, Client } from '../../packages/protocol/client.ts';
import type { RouteName } from '../../packages/protocol/endpoints.ts';
import type { Answer, Given } from '../../packages/protocol/index.ts';

const LIVE_MS = 1000;
const LIST_REFRESH_MS = 5000;

export const client = new Client(location.origin);
export const queries = new QueryClient({ defaultOptions: { queries: { retry: false } } });

export function needsSignIn(error: unknown): boolean {
  return error instanceof ApiError && error.status === 401;
}

/** One route's answer, asked for again for as long as `isLive` says that it may change. */
export function useAnswer<Name extends RouteName>(
  name: Name,
  given: Given<Name>,
  isLive?: (answer: Answer<Name>) => boolean,
): UseQueryResult<Answer<Name>> {
  return useQuery({
    queryKey: [name, given],
    queryFn: () => client.call(name, given),
    refetchInterval: ({ state: { data } }) => (data && isLive?.(data) ? LIVE_MS : false),
  });
}

/** A list, page after page. */
export function useList<Item>(
  key: string[],
  load: (cursor: string | undefined) => Promise<{ items: Item[]; next: string | null }>,
) {
  return useInfiniteQuery({
    queryKey: key,
    queryFn: ({ pageParam }) => load(pageParam),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: ({ next }) => next ?? undefined,
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    refetchInterval: ({ state }) => (needsSignIn(state.error) ? false : LIST_REFRESH_MS),
  });
}
