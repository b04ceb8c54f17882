// Where the files go. `import` uses neither folder.

/** What each run rewrites. */
export const GENERATED = 'generated';
/** What is written once, and is then the user's. */
export const OWN = 'tables';
