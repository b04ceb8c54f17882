import { join } from 'node:path';
import { hasExtension } from '../../support/files.js';
import { UsageError, type Arguments } from '../arguments.js';
import { isModuleFolder, writeFiles } from '../output.js';
import { plural, printable } from '../terminal.js';
import { JavaConfiguration } from './configuration.js';
import type { Context } from './context.js';
import { generate } from './generate.js';
import { Constants } from './java/constants.js';
import { JavaProject } from './java/project.js';
import { DataLayer } from './model/data-layer.js';
import { noteExtensions, noteLombokSettings } from './model/extensions.js';
import { Notes, noteText } from './notes.js';
import { findSources } from './sources.js';
import { readSpringEntries } from './spring.js';
import { readXmlFiles, withoutRivals } from './xml-files.js';

const NOTES_FILE = 'IMPORT-NOTES.md';
const MOST_SHOWN = 10;

const progress = (text: string): void => void process.stderr.write(`${text}…\n`);

function firstOf(lines: readonly string[]): string[] {
  const more = lines.length - MOST_SHOWN;
  return [...lines.slice(0, MOST_SHOWN), ...(more > 0 ? [`and ${more} more`] : [])].map((line) => `  ${line}`);
}

function summary(
  { reached, mappers, files }: DataLayer,
  { all }: Notes,
  kept: readonly string[],
  out: string,
): string[] {
  const counts = [
    plural(reached.beans.size, 'model'),
    plural(reached.enums.size, 'enum'),
    plural(mappers.length, 'mapper'),
  ];
  return [
    `Imported ${counts.join(', ')} and ${plural(files.length, 'XML file')} into ${out}.`,
    ...(kept.length > 0 ? [`Kept ${plural(kept.length, 'file')} that you changed:`, ...firstOf(kept)] : []),
    ...(all.length > 0
      ? [
          `${join(out, NOTES_FILE)} lists ${plural(all.length, 'thing')} to port by hand:`,
          ...firstOf(all.map(noteText)),
        ]
      : []),
    `Next: npx tybatis check --config ${join(out, 'index.ts')} --url DATABASE_URL`,
  ];
}

/** `tybatis import`. */
export async function importProject({ flags: { out }, positionals }: Arguments): Promise<number> {
  if (positionals.length === 0 || !out)
    throw new UsageError("name the Java project's folders and the output: import FOLDER… --out DIR");
  const notes = new Notes();
  const sources = findSources(positionals, out);
  const javaFiles = sources.filter(({ name }) => hasExtension(name, '.java'));
  progress(`Reading ${plural(javaFiles.length, 'Java file')}`);
  const project = await JavaProject.read(javaFiles, notes);
  const configuration = new JavaConfiguration(notes);
  const context: Context = { project, constants: new Constants(project), configuration, notes };
  for (const entry of readSpringEntries(sources, project, notes)) configuration.addSpringEntry(entry);
  const xml = readXmlFiles(sources, configuration, notes);
  configuration.addJava(project);
  progress(`Reading ${plural(xml.length, 'mapper file')}`);
  const layer = new DataLayer(withoutRivals(xml, configuration, notes), context);
  if (xml.length + layer.mappers.length === 0)
    throw new UsageError(`there is no mapper file or interface in ${positionals.join(', ')}`);
  noteExtensions(context);
  noteLombokSettings(sources, context);
  const files = generate(layer, xml, isModuleFolder(out), context);
  const kept = writeFiles(out, new Map([...files, [NOTES_FILE, notes.toMarkdown()]]));
  console.log(printable(summary(layer, notes, kept, out).join('\n')));
  return 0;
}
