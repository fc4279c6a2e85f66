/**
 * Containers are written as plain generators, which cost no promise for each frame. They yield when audio should go
 * out (null), or when they must wait for something (a function that starts it). `decodeStream` drives them.
 */
export type Steps<Result = void> = Generator<(() => Promise<unknown>) | null, Result, undefined>;

export function* waitFor<Value>(start: () => Promise<Value>): Steps<Value> {
  let value: Value | undefined;
  yield async () => {
    value = await start();
  };
  return value as Value;
}
