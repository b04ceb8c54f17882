import type { JavaConfiguration } from './configuration.js';
import type { Constants } from './java/constants.js';
import type { JavaProject } from './java/project.js';
import type { Notes } from './notes.js';

/** What every step of an import needs. */
export interface Context {
  readonly project: JavaProject;
  readonly constants: Constants;
  readonly configuration: JavaConfiguration;
  readonly notes: Notes;
}
