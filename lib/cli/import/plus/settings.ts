// MyBatis-Plus's `global-config.db-config`.

import type { Position } from '../../../support/errors.js';
import { lastPart } from '../../../support/objects.js';
import { countLines } from '../../../xml/tree.js';
import type { JavaProject } from '../java/project.js';
import type { Notes } from '../notes.js';
import { relaxed } from '../spring.js';

const DEFAULTS = {
  idType: 'ASSIGN_ID',
  tablePrefix: '',
  tableFormat: '',
  tableUnderline: 'true',
  schema: '',
  columnFormat: '',
  capitalMode: 'false',
  logicDeleteField: '',
  logicDeleteValue: '1',
  logicNotDeleteValue: '0',
  insertStrategy: 'NOT_NULL',
  updateStrategy: 'NOT_NULL',
};

type Name = keyof typeof DEFAULTS;

const NAMES = new Map((Object.keys(DEFAULTS) as Name[]).map((name) => [relaxed(name), name]));
const ID_TYPES = 'AUTO NONE INPUT ASSIGN_ID ASSIGN_UUID ID_WORKER ID_WORKER_STR UUID'.split(' ');
const STRATEGIES = 'ALWAYS IGNORED NOT_NULL NOT_EMPTY NEVER DEFAULT'.split(' ');
const SWITCH = ['true', 'false'];
const CHOICES: Partial<Record<Name, readonly string[]>> = {
  idType: ID_TYPES,
  insertStrategy: STRATEGIES,
  updateStrategy: STRATEGIES,
  tableUnderline: SWITCH,
  capitalMode: SWITCH,
};
/** These change nothing that is stored or found. */
const WITHOUT_EFFECT = /^(dbtype|propertyformat|(where|select)strategy notnull)\b/;
const CODE_LINE = /^(?![ \t]*(?:\/\/|\*)).*$/gm;
const SETTER_CALL = /\.\s*set(\w+)\(\s*("[^"\\]*"|[^()]*)/g;

export class PlusSettings {
  readonly #given = new Map<Name, { readonly value: string; readonly at: Position }>();

  constructor(private readonly notes: Notes) {}

  get(name: Name): string {
    return this.#given.get(name)?.value ?? DEFAULTS[name];
  }

  /** The first value holds. */
  add(written: string, text: string, at: Position): void {
    const key = relaxed(written);
    if (WITHOUT_EFFECT.test(`${key} ${relaxed(text)}`)) return;
    // The first versions had one strategy for both.
    if (key === 'fieldstrategy') return ['insertStrategy', 'updateStrategy'].forEach((one) => this.add(one, text, at));
    const name = NAMES.get(key);
    const choices = name && CHOICES[name];
    const value = choices ? choices.find((choice) => relaxed(choice) === relaxed(text)) : text;
    const known = name && this.#given.get(name);
    if (!name || value === undefined || value.includes('${'))
      this.notes.add('entity', at, `the setting ${written} is left out`);
    else if (!known) this.#given.set(name, { value, at });
    else if (known.value !== value)
      this.notes.add('entity', at, `${name} differs here; that of ${known.at.file}:${known.at.line} is taken`);
  }

  /** Calls such as `dbConfig.setIdType(IdType.AUTO)`. */
  addJava(project: JavaProject): void {
    for (const { source, text } of project.matching(/mybatisplus\.(core\.config|autoconfigure)\.[^]*DbConfig\b/)) {
      for (const { 0: line, index } of text.matchAll(CODE_LINE)) {
        const at = { file: source.name, line: countLines(text, index) + 1 };
        for (const [, name, argument] of line.matchAll(SETTER_CALL)) this.#addCall(name, argument.trim(), at);
      }
    }
  }

  #addCall(setter: string, argument: string, at: Position): void {
    const name = NAMES.get(relaxed(setter));
    if (name && argument.startsWith('"')) this.add(name, argument.slice(1, -1), at);
    else if (name && CHOICES[name]) this.add(name, lastPart(argument), at);
    else if (name) this.notes.add('entity', at, `the setting ${name} is left out`);
  }
}
