import { byText, folded } from './words.js';

/** Something that needs a name. */
export interface Applicant {
  /** What tells it from the others, on every run. */
  readonly key: string;
  /** The best first. */
  readonly wishes: readonly string[];
  /** Of two that wish for one name, the lower gets it. */
  readonly rank: number;
}

export interface NameRules {
  /** Whether the name may be used at all. */
  allows(name: string): boolean;
  /** The name, and those that come with it. */
  familyOf(name: string): string[];
}

/** Hands out names that differ in more than case. */
export class NamePool {
  readonly #taken = new Set<string>();
  readonly #names = new Map<string, string>();

  constructor(private readonly rules: NameRules) {}

  /** Gives the names by key. One from an earlier run is kept, so that no newcomer takes it. */
  assign(applicants: readonly Applicant[], earlier: ReadonlyMap<string, string>): ReadonlyMap<string, string> {
    const queue = applicants.toSorted((a, b) => a.rank - b.rank || byText(a.key, b.key));
    for (const { key } of queue) this.#offer(key, earlier.get(key));
    // A second choice must not take another's first.
    for (const { key, wishes } of queue) this.#offer(key, wishes[0]);
    for (const { key, wishes } of queue) {
      for (const wish of wishes) this.#offer(key, wish);
      for (let count = 2; !this.#names.has(key); count++) this.#offer(key, `${wishes[wishes.length - 1]}${count}`);
    }
    return this.#names;
  }

  #offer(key: string, name: string | undefined): void {
    if (name === undefined || this.#names.has(key) || !this.rules.allows(name)) return;
    const family = this.rules.familyOf(name).map(folded);
    if (family.some((member) => this.#taken.has(member))) return;
    for (const member of family) this.#taken.add(member);
    this.#names.set(key, name);
  }
}
