const isTerminal = (stream: NodeJS.WriteStream): boolean => stream.isTTY === true && process.env.TERM !== 'dumb';

const COLOURS = { error: 31, warning: 33, note: 36, dim: 2, bold: 1 } as const;

export function paint(style: keyof typeof COLOURS, text: string): string {
  return isTerminal(process.stdout) && !process.env.NO_COLOR ? `\x1b[${COLOURS[style]}m${text}\x1b[0m` : text;
}

/** Text from a file or a database must not steer the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Goes through items, and once that has taken a while says on stderr how far it is. */
export async function withProgress<T>(
  label: string,
  items: readonly T[],
  work: (item: T) => Promise<void>,
): Promise<void> {
  const live = isTerminal(process.stderr);
  let due = performance.now() + (live ? 500 : 5000);
  for (const [index, item] of items.entries()) {
    if (performance.now() >= due) {
      process.stderr.write(`${live ? '\r' : ''}${label} ${index + 1} of ${items.length}${live ? '' : '\n'}`);
      due = performance.now() + (live ? 100 : 5000);
    }
    await work(item);
  }
  if (live) process.stderr.write('\r\x1b[K');
}
