/** Like `replace` with a global pattern and a function, which holds all the matches in memory before its first call. */
export function replaceEach(text: string, pattern: RegExp, replacement: (match: RegExpExecArray) => string): string {
  const pieces: string[] = [];
  let from = 0;
  for (const match of text.matchAll(pattern)) {
    pieces.push(text.slice(from, match.index) + replacement(match));
    from = match.index + match[0].length;
  }
  pieces.push(text.slice(from));
  return pieces.join('');
}

/** How often a part is in a text. */
export function countOf(text: string, part: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at !== -1; at = text.indexOf(part, at + part.length)) count++;
  return count;
}

export const capitalize = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

export const uncapitalize = (name: string): string => name.charAt(0).toLowerCase() + name.slice(1);

/** The property of a bean's accessor. As in Java, that of `getURL` is `URL`. */
export const decapitalize = (name: string): string => (/^.\p{Lu}/u.test(name) ? name : uncapitalize(name));
