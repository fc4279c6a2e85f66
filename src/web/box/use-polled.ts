import { useEffect, useState } from "preact/hooks";
import { api } from "./api.ts";

/** The latest answer to a GET, and a way to ask again now. Failures are left to the notice about the link. */
export function usePolled<Answer>(path: string, periodMs: number): [Answer | null, () => void] {
  const [answer, setAnswer] = useState<Answer | null>(null);
  const [round, setRound] = useState(0);
  useEffect(() => {
    let isWanted = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const poll = async (): Promise<void> => {
      const fresh = document.hidden ? null : await api<Answer>("GET", path).catch(() => null);
      if (!isWanted) return;
      if (fresh) setAnswer(fresh);
      timer = setTimeout(poll, periodMs);
    };
    void poll();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [path, periodMs, round]);
  return [answer, () => setRound((count) => count + 1)];
}
