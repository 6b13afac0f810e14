import { useCallback, useLayoutEffect, useRef } from "preact/hooks";

/** A function that never changes, and gives the value of the latest rendering. */
export function useLatest<T>(value: T): () => T {
  const latest = useRef(value);
  useLayoutEffect(() => {
    latest.current = value;
  });
  return useCallback(() => latest.current, []);
}
