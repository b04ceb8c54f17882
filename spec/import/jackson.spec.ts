import { java, reaching, useImports } from './support.js';

const importFiles = useImports();
const AT = "new Date('2024-07-01T10:20:30.040Z')";

/** A class's annotations, its members, the values to give it, and its JSON. */
const CASES = [
  ['', 'private int a; public int b; public transient int c; @JsonProperty private int d;', '{}', { b: 0, d: 0 }],
  ['@Data', 'String URL, aBc; boolean isOk; Boolean isNew;', '{}', { url: null, abc: null, ok: false, isNew: null }],
  [
    '@Data',
    '@JsonIgnore boolean isAdmin; @Getter(AccessLevel.NONE) int a; @Getter(onMethod_ = @JsonIgnore) int b;',
    '{}',
    {},
  ],
  ['@Getter', 'int a; @JsonIgnore public void setA(int a) { this.a = a; }', '{}', {}],
  ['', '@JsonIgnore int a; @JsonProperty public int getA() { return a; }', '{}', { a: 0 }],
  [
    '',
    'int a; @JsonIgnore public int getA() { return a; } @JsonProperty public void setA(int a) { this.a = a; }',
    '{}',
    {},
  ],
  ['@Data', '@JsonProperty(access = JsonProperty.Access.WRITE_ONLY) int a; @JsonIgnore(false) int b;', '{}', { b: 0 }],
  ['@Data @JsonIgnoreProperties({"a", "inherited"})', 'int a, b;', '{}', { b: 0, listed: 0 }, 'Base'],
  ['@Data', 'int hidden = 2; public int getListed() { return listed; }', '{}', { inherited: 1 }, 'Base'],
  ['@Data @JsonIgnoreProperties(value = "a", allowGetters = true)', 'int a;', '{}', { a: 0 }],
  [
    '@Data @JsonInclude(JsonInclude.Include.NON_EMPTY)',
    'String a = ""; int b; int[] c = {}; Map<String, Long> d = new HashMap<>();',
    '{}',
    { b: 0 },
  ],
  [
    '@Data @JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)',
    'int userID; @JsonProperty("it\'s") int b;',
    '{}',
    { user_id: 0, "it's": 0 },
  ],
  [
    '@Data',
    'BigDecimal a = new BigDecimal("10.50"), b, c; long d = 9007199254740993L; @JsonSerialize(using = ToStringSerializer.class) Long e = 7L; float f;',
    "{ b: '0.12345678901234567891', c: '0.00000010', f: 0.10000000149011612 }",
    { a: 10.5, b: '0.12345678901234567891', c: 1e-7, d: '9007199254740993', e: '7', f: 0.1 },
  ],
  [
    '@Data',
    'byte[] a, b; Set<Long> c;',
    "{ a: Uint8Array.of(255), b: Uint8Array.of(1, 2, 3, 4, 5), c: new Set(['3']) }",
    { a: '/w==', b: 'AQIDBAU=', c: [3] },
  ],
  [
    '@Data',
    'Date a; @JsonFormat(pattern = "EEE d MMM yy h:mm a XXX", timezone = "Europe/Oslo") Date b; @JsonFormat(shape = JsonFormat.Shape.NUMBER) Date c; Instant d;',
    `{ a: ${AT}, b: ${AT}, c: ${AT}, d: ${AT} }`,
    {
      a: '2024-07-01T10:20:30.040+00:00',
      b: 'Mon 1 Jul 24 12:20 PM +02:00',
      c: 1719829230040,
      d: '2024-07-01T10:20:30.040Z',
    },
  ],
  [
    '@Data',
    'LocalDateTime a, b; @JsonFormat(pattern = "dd/MM/yyyy") LocalDate c;',
    `{ a: ${AT}, b: new Date(2024, 0, 2, 3, 40), c: '2024-02-29' }`,
    { a: '2024-07-01T19:20:30.04', b: '2024-01-02T03:40:00', c: '29/02/2024' },
  ],
  [
    '@Data',
    `enum A { X(3); @JsonValue final int n; A(int n) { this.n = n; } } enum B { @JsonProperty("y") Y }
      @Getter @AllArgsConstructor @JsonFormat(shape = JsonFormat.Shape.OBJECT) enum C { Z(1, "z"); int n; String s; }
      A a = A.X; List<B> b = List.of(B.Y); C c = C.Z; String d = C.Z.getS();`,
    '{}',
    { a: 3, b: ['y'], c: { n: 1, s: 'z' }, d: 'z' },
  ],
  ['@Data', 'Integer a; public Integer getA() { return a == null ? -1 : a; }', '{}', { a: -1 }],
  [
    '@Data @JsonAutoDetect(getterVisibility = JsonAutoDetect.Visibility.NONE)',
    'int a; @JsonProperty int b;',
    '{}',
    { b: 0 },
  ],
  ['@Data @Accessors(prefix = "m")', 'int mSize, other;', '{}', { size: 0 }],
  ['@Data', 'String pin = "1"; public String getPin() { return null; }', '{}', { pin: null }],
  [
    '@Data',
    '@JsonIgnoreProperties("inherited") Map<String, Base> m;',
    '{ m: { k: new data.Base() } }',
    { m: { k: {} } },
  ],
  [
    '@Data',
    '@JsonIgnore Base b; public Base getB() { if (b == null) b = new Base(); return b; } String password = "p";',
    '{}',
    { password: null },
  ],
];

const BASE =
  '@Data @JsonIgnoreProperties("listed") class Base { int inherited = 1; @JsonIgnore int hidden; int listed; }';
let project, printed;

beforeAll(async () => {
  const classes = CASES.map(([marks, members, , , parent], at) => [
    `java/T${at}.java`,
    java(`${marks} class T${at} ${parent ? `extends ${parent}` : ''} { ${members} }`),
  ]);
  project = await importFiles({
    ...Object.fromEntries(classes),
    'java/Base.java': java(BASE),
    'java/m.xml': reaching(...CASES.map((_, at) => `p.T${at}`)),
    'main.ts': `import * as data from './data/index.js';
      console.log(JSON.stringify([${CASES.map(([, , values], at) => `Object.assign(new data.T${at}(), ${values})`)}]));`,
  });
  printed = await project.run();
});

test.each(CASES.map(([marks, members, , json], at) => [marks, members, json, at]))('%s %s', (_, __, json, at) => {
  expect(printed[at]).toEqual(json);
});

test('all of them compile', async () => {
  expect(await project.compile()).toBe('');
});
