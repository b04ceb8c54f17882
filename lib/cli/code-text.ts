// The pieces of TypeScript that the commands write.

const WIDTH = 120;

/** Any text as a string literal. Nothing from outside enters the code in another way, except identifiers. */
export function quoted(text: string): string {
  const escaped = JSON.stringify(text).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`);
  const inner = escaped.slice(1, -1).replace(/\\(.)/g, (whole, letter: string) => (letter === '"' ? letter : whole));
  return text.includes("'") ? escaped : `'${inner}'`;
}

export function keyOf(name: string): string {
  if (name === '__proto__') return `[${quoted(name)}]`;
  return /^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(name) ? name : quoted(name);
}

export const indented = (lines: readonly string[]): string[] =>
  lines.flatMap((line) => line.split('\n')).map((line) => (line === '' ? line : `  ${line}`));

/** Items between brackets, on one line if they fit. */
export function listed(open: string, items: readonly string[], close: string): string {
  const space = open.endsWith('{') && items.length > 0 ? ' ' : '';
  const line = `${open}${space}${items.join(', ')}${space}${close}`;
  if (line.length <= WIDTH - 20 && !line.includes('\n')) return line;
  return [open, ...indented(items.map((item) => `${item},`)), close].join('\n');
}

export function docComment(doc: readonly string[]): string[] {
  const lines = doc.map((line) => line.replaceAll('*/', '*\\/').replace(/[\u2028\u2029]/g, ' '));
  if (lines.length <= 1) return lines.map((line) => `/** ${line} */`);
  return ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'];
}

/** Groups of lines, with an empty line between them. */
export const spaced = (groups: readonly (readonly string[])[]): string[] =>
  groups.filter((group) => group.length > 0).flatMap((group, index) => (index === 0 ? group : ['', ...group]));
