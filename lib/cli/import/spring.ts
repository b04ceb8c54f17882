// The settings in Spring's files: application.yml and its kin, and beans in XML.

import { basename } from 'node:path';
import { readProperties } from '../../builder/properties.js';
import { messageOf, type Position } from '../../support/errors.js';
import { isObject } from '../../support/objects.js';
import type { JavaProject } from './java/project.js';
import type { Notes } from './notes.js';
import { readSource, resourceName, type SourceFile } from './sources.js';
import { parseYaml } from './vendor.js';

/** One key of one file. */
export interface SpringEntry {
  /** As it is written, without the indexes of a list. */
  readonly key: string;
  readonly values: readonly string[];
  readonly at: Position;
  /** The profile under which alone it holds. */
  readonly profile: string | undefined;
}

const FILE_NAME = /^(application|bootstrap)(-.+)?\.(ya?ml|properties)$/;
const PROPERTY_SOURCE = /@PropertySource\([^)]*?"classpath\*?:\/?([^"]+\.(?:ya?ml|properties))"/g;
const PROFILE_KEY = /^spring\.(profiles|config\.activate\.on-profile)$/;

/** Spring takes `mapper-locations`, `mapperLocations` and `MAPPER_LOCATIONS` for one name. */
export const relaxed = (key: string): string => key.replace(/[-_]/g, '').toLowerCase();

function flatten(node: unknown, key: string): [string, string][] {
  if (Array.isArray(node)) return node.flatMap((item) => flatten(item, key));
  if (!isObject(node)) return typeof node === 'string' ? [[key, node]] : [];
  return Object.entries(node).flatMap(([name, value]) => flatten(value, key === '' ? name : `${key}.${name}`));
}

function documentsOf(source: SourceFile, text: string): [string, string][][] {
  if (source.name.endsWith('.properties'))
    return [[...readProperties(source.path)].map(([key, value]) => [key.replace(/\[\d+\]$/, ''), value])];
  // Maven fills in `@name@`, which is no YAML.
  return parseYaml(text.replace(/(?<=[:-] +)@[\w.-]+@.*/g, 'unknown')).map((document) => flatten(document, ''));
}

function lineOf(lines: readonly string[], key: string): number {
  let line = 0;
  for (const part of key.split('.')) {
    const found = lines.findIndex((text, index) => index >= line && !/^\s*#/.test(text) && text.includes(part));
    line = Math.max(found, line);
  }
  return line + 1;
}

function readEntries(source: SourceFile): SpringEntry[] {
  const text = readSource(source);
  if (!/mybatis|jackson|pagehelper|profiles/i.test(text)) return [];
  const lines = text.split('\n');
  const ofFile = FILE_NAME.exec(basename(source.name))?.[2]?.slice(1);
  return documentsOf(source, text).flatMap((pairs) => {
    const profile = pairs.find(([key]) => PROFILE_KEY.test(key))?.[1] ?? ofFile;
    const keys = new Set(
      pairs
        .map(([key]) => key)
        .filter((key) => /^(mybatis|spring\.jackson|pagehelper|spring\.profiles\.(active|include))/i.test(key)),
    );
    return [...keys].map((key) => ({
      key,
      // A placeholder's default stands for it.
      values: pairs
        .filter((pair) => pair[0] === key)
        .map(([, value]) => value.replace(/\$\{[^:}]+:([^}]*)\}/g, '$1').trim()),
      at: { file: source.name, line: lineOf(lines, key) },
      profile,
    }));
  });
}

/** The entries of all modules. As in Spring, those of an active profile come before the general ones. */
export function readSpringEntries(sources: readonly SourceFile[], project: JavaProject, notes: Notes): SpringEntry[] {
  const added = project.matching(/@PropertySource\b/).flatMap(({ text }) => [...text.matchAll(PROPERTY_SOURCE)]);
  // What `@PropertySource` adds gives way to the application's own files.
  const files = new Set([
    ...sources.filter(({ name }) => FILE_NAME.test(basename(name))),
    ...sources.filter((source) => added.some(([, name]) => name === resourceName(source))),
  ]);
  const entries = [...files].flatMap((source) => {
    try {
      return readEntries(source);
    } catch (error) {
      // The parser's own message quotes the lines around, which may hold a password.
      const { reason = messageOf(error), mark } = error as { reason?: string; mark?: { line: number } };
      notes.add('unread', { file: source.name, line: (mark?.line ?? 0) + 1 }, `its settings are left out: ${reason}`);
      return [];
    }
  });
  const choosers = entries.filter(({ key }) => key.startsWith('spring.profiles.'));
  const active = choosers.flatMap(({ values }) => values.flatMap((value) => value.split(/[\s,]+/)));
  // Where the choice is made outside the files, any profile may be the one.
  const isChosen = active.some((name) => name !== 'unknown' && !name.includes('$'));
  const rank = ({ profile }: SpringEntry): number => (profile === undefined ? 1 : active.includes(profile) ? 0 : 2);
  const settings = entries.filter((entry) => !choosers.includes(entry)).sort((a, b) => rank(a) - rank(b));
  const isTaken = (entry: SpringEntry): boolean => !isChosen || rank(entry) < 2;
  for (const { key, profile, at } of settings.filter((entry) => !isTaken(entry)))
    notes.add('other', at, `${key} is left out, for the profile ${profile} is not active`);
  return settings.filter(isTaken);
}
