import type { Position } from '../../support/errors.js';
import { remember } from '../../support/objects.js';

/** The headings under which the notes are listed, the most urgent first. */
export const TOPICS = {
  unread: 'Files that could not be read',
  handler: 'Type handlers',
  interceptor: 'Interceptors',
  serialiser: 'JSON',
  logic: 'Logic in getters, setters, constructors and initialisers',
  entity: 'Entities',
  method: 'Mapper methods',
  example: 'Example classes',
  other: 'Types and settings',
} as const;

export type Topic = keyof typeof TOPICS;

export interface Note {
  readonly topic: Topic;
  readonly at: Position;
  readonly text: string;
}

const byPlace = (a: Note, b: Note): number =>
  a.at.file === b.at.file ? a.at.line - b.at.line : a.at.file < b.at.file ? -1 : 1;

export const noteText = ({ at, text }: Note): string => `${at.file}:${at.line}: ${text}`;

/** What could not be carried over. */
export class Notes {
  readonly #notes = new Map<string, Note>();

  add(topic: Topic, at: Position, text: string): void {
    const note = { topic, at, text: text.replace(/\s+/g, ' ') };
    remember(this.#notes, noteText(note), () => note);
  }

  get all(): Note[] {
    const notes = [...this.#notes.values()].sort(byPlace);
    return Object.keys(TOPICS).flatMap((topic) => notes.filter((note) => note.topic === topic));
  }

  toMarkdown(): string {
    const { all } = this;
    const sections = Object.entries(TOPICS).flatMap(([topic, heading]) => {
      const lines = all.filter((note) => note.topic === topic).map((note) => `- ${noteText(note)}\n`);
      return lines.length > 0 ? `## ${heading}\n\n${lines.join('')}` : [];
    });
    return ['# What is left to port\n', ...(sections.length > 0 ? sections : ['Nothing.\n'])].join('\n');
  }
}
