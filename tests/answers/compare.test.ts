import { expect, test } from "vitest";
import { answersAgree, kindOf, lastBoxed, matchesKnownAnswer } from "../../dist/src/answers/compare.js";

/** A line holds spellings of one answer, parted by `==`, or different answers, parted by `<>`. */
const lines = (strings: TemplateStringsArray) =>
  String.raw(strings)
    .trim()
    .split("\n")
    .map((line) => line.trim());

function check(line: string, how = {}) {
  const isSame = line.includes(" == ");
  const answers = line.split(isSame ? " == " : " <> ").map((each) => each.replaceAll("⏎", "\n"));
  expect(answers.length).toBeGreaterThan(1);
  const wrong = answers.flatMap((a, i) =>
    answers.filter((b, j) => i !== j && answersAgree(a, b, how) !== isSame).map((b) => [a, b]),
  );
  expect(wrong).toEqual([]);
}

const NUMBERS = lines`
  0.5 == 1/2 == \frac{1}{2} == .50 == ½ == \dfrac12 == one half == 50% == 5e-1 == $\frac{1}{2}$
  1000 == 1,000 == 1 000 == \$1{,}000 == $1,000.00 == 1k == 1 thousand == one thousand == 10^3 == 1 \times 10^{3}
  1234567.5 == 1,234,567.5 == 1.234.567,5 == 12,34,567.5 == 1'234'567.5
  -5 == −5 == -5.0 == minus five == (-5) == -$5 == $-5
  72 == 72 clips == (72) == **72** == seventy-two == ７２ == ٧٢ == The answer is 72. == 72 \text{ clips}
  1.5 == 1 1/2 == 1½ == 1\frac{1}{2} == 3/2
  2500000 == 2.5 million == $2.5M == 2,500,000 dollars == USD 2.5 million == 250万
  5 km == 5km == 5 kilometres == 5 Kilometers == 5\,\mathrm{km} == 5
  9 m² == 9 square meters == 9 m^2 == 9 sq. m
  60 mph == 60 miles per hour == 60
  90° == 90 degrees == 90^\circ == 90^{\circ} == 90
  25% == 25 percent == 25\% == 25 % == 25
  5 km <> 5 m <> 5 miles <> $5 <> €5 <> 5% <> 5 apples <> 5 pears <> 5000 m <> 5 million <> 5 m²
  5 mW <> 5 MW <> 5 Mb <> 5 MB
  5 <> 5 or 6 <> 5 or more <> 5 squared <> 5 pm <> 5 BC <> 5 March <> 5x <> 5i <> 5! <> 5th <> -5 <> 5+ <> <5 <> 5 thirds
  1/3 <> 0.33 <> 0.333333 <> -1/3 <> 3/1 <> 13
  11/2 <> 1 1/2 <> 112
  15 kg <> 1.5 kg <> 150 kg
  12345678901234567891 <> 12345678901234567890
`;
const FORMULAS = lines`
  \boxed{\frac{\sqrt{3}}{2}} == \frac{\sqrt3}{2} == √3/2 == sqrt(3)/2 == \cos(\pi/6) == \sin 60^\circ
  2\sqrt{2} == \sqrt{8} == 2^{3/2} == 2*sqrt(2) == \frac{4}{\sqrt{2}}
  x = 5 == 5 == x=5.0 == $x = \frac{10}{2}$
  (x+1)^2 == x^2 + 2x + 1 == 1+2x+x² == x**2+2*x+1
  y = 2x + 1 == 2x - y + 1 = 0 == 2y = 4x + 2
  (1, 2) == \left( 1,2 \right) == (1.0, \frac{4}{2})
  \{1, 2\} == \{2,1\} == {2, 1}
  x > 3 == 3 < x == (3, \infty) == x \in (3, +∞)
  -1 \le x < 2 == [-1, 2) == 2 > x >= -1
  (-\infty, 0) \cup (1, \infty) == (1, ∞) ∪ (-∞, 0)
  3+4i == 4i + 3 == (2+i)^2
  \binom{5}{2} == 10 == \log_2 1024 == 5!/12
  0.\overline{3} == 1/3
  2^{100} == 4^{50} == 1267650600228229401496703205376
  \begin{pmatrix} 1 & 0.5 \\ 3 & 4 \end{pmatrix} == \begin{bmatrix}1&\frac12\\3&4\end{bmatrix}
  2\pi \text{ cm} == 2π cm == 2*pi
  x+1 <> x-1 <> y+1 <> X+1 <> 1-x <> x+1+10^{-30}
  f'(x) <> f(x) <> f''(x) <> g(x) <> f(y) <> f*x
  n! <> n <> n!! <> (n+1)!
  \frac{1}{23} <> \frac{12}{3} <> 123
  (1, 2) <> (2, 1) <> [1, 2] <> [1, 2) <> (1, 2] <> \{1, 2\} <> (1, 2, 2)
  x = 5 <> y = 5 <> x > 5 <> x \ge 5 <> x < 5 <> x \ne 5
  \sqrt{2} <> 1.41421356 <> -\sqrt{2} <> \sqrt[3]{2}
  \sqrt{x^2} <> x <> -x
  2^{100} <> 2^{100}+1 <> 9^{9^{9^9}} <> 8^{8^{8^8}}
  10^{20}+\sqrt{2} <> 10^{20}+\sqrt{3} <> 10^{20}
  e^{-100} <> 0 <> e^{-1000} <> e^{-2000}
  1/0 <> 2/0 <> \infty <> -\infty <> banana
  1/2x <> x/2
  1+1=2 <> 2+2=4
`;
const TEXTS = lines`
  O'Neil == O’Neil == o'neil.
  Café == Café == CAFÉ
  A, B and C == A, B, C == a, b, and c == - A⏎- B⏎- C == 1. A⏎2. B⏎3. C
  東京、大阪。 == 東京, 大阪 == 東京，大阪
  2020-03-25 == March 25, 2020 == Wednesday, 25 March 2020 == 25th of Mar. 2020 == 25/03/2020 == 3/25/2020 == 2020年3月25日
  The Beatles == Beatles == "the beatles"
  New York == NEW YORK == new york
  No == NO == no. == No!
  03/04/2020 <> 2020-03-04 <> 2020-04-03 <> 04/03/2020 <> March 2020
  mW <> MW <> Mw
  Co <> CO
  A+ <> A- <> A <> + <> -
  C# <> C++ <> C
  10² <> 102
  Café <> Cafe
  .NET <> NET
  a@b.com <> a@bcom
  /usr/Bin <> /usr/bin
  5 m <> 5 M
  U.S.A. == USA == u.s.a
  stop <> pots <> tops
  Paris <> Paris Hilton <> not Paris
`;

test.each([...NUMBERS, ...FORMULAS, ...TEXTS])("auto: %s", (line) => check(line));
test.each(NUMBERS)("number: %s", (line) => check(line, { kind: "number" }));
test.each(FORMULAS)("math: %s", (line) => check(line, { kind: "math" }));
test.each(TEXTS)("text: %s", (line) => check(line, { kind: "text" }));

test.each(lines`
  B == (b) == Option B == B) Paris == **B.** == Answer: B == \textbf{(B)}\ Paris
  {"a": 1, "b": [true, null]} == {'b': [True, None], 'a': 1.0}
  'a b' == "a b" == a b
  '89' == 89
  100,200,300 == 100, 200, 300
  2019-2020 <> 2020-2021 <> -1
  2-1 <> 3-2 <> 1
  1/2/2020 <> 2/4/2020
  12 Angry Men <> 12
  192.168.100.200 <> 192168100200
  (555) 1234 <> (1234) 555
  5 or 6 <> 5, 6
  £5 == 5 pounds
  £5 <> 5 lb
  1A <> A <> A1
  2m <> 2
  A/B <> B/A <> AB
  1, 2 <> 2, 1 <> 12 <> 1.2
  1,200 <> 1, 200
  [0] <> 0 <> [[0]] <> (0,) <> '[]' <> [] <> ['0'] <> [False]
  'abc' <> 'ABC' <> 'abc ' <> 'a bc' <> 'abc.' <> b'abc' <> Abc
  {"id": 12345678901234567891} <> {"id": 12345678901234567890} <> {"ID": 12345678901234567890}
  B) Paris <> B) Lyon <> A) Paris
  B. Obama <> B
  if a:⏎  b()⏎c() <> if a:⏎  b()⏎  c()
`)("auto tells the kind from the answers: %s", (line) => check(line));

test.each([
  ["number", "3,5 == 3.5"],
  ["number", "12 Apples == 12"],
  ["math", "1, -2 == -2, 1 == x = 1 or x = -2 == \\{1, -2\\}"],
  ["math", "1 \\pm \\sqrt{2} == 1-\\sqrt{2}, 1+\\sqrt{2}"],
  ["math", "x = 1, y = 2 <> x = 2, y = 1"],
  ["math", "1, 1, 2 <> 1, 2, 2"],
  ["math", "2ab == 2ba"],
  ["math", "No solution == no Solution"],
  ["math", "All positive integers == all positive integers"],
  ["math", "no <> on <> stop <> pots"],
  ["math", "7 - 2 = 5 == 5 == x = 2 + 3 = 5"],
  ["math", "7 - 3 = 5 <> 5 <> 4"],
  ["text", "1.10 <> 1.1"],
  ["choice", "B. Paris == B == b)"],
  ["json", 'Here it is: {"a": 1, "b": 2}. == ```json⏎{"b": 2, "a": 1}⏎``` == {"a":1,"b":2}'],
  ["json", '{"a": "x"} <> {"a": "X"} <> {"a": "x", "b": null} <> {"z": {"a": "x"}'],
  ["code", "```py⏎x = 1  ⏎``` == x = 1"],
  ["json", 'book({"a":1,"b":2}) == book({ "b": 2, "a": 1 })'],
  ["json", 'book({"a":1}) <> cancel({"a":1}) <> {"a":1}'],
  ["code", "x = 1 <> X = 1 <> x = 1.0 <> 1"],
  ["free", "0.5 <> 1/2"],
])("%s: %s", (kind, line) => check(line, { kind }));

test.each([
  "Capital of France? A) Lyon B) Paris C) Nice",
  "Capital of France?\nA. Lyon\nB. Paris\nC. Nice\nAnswer with a letter.",
  "Is the capital (a) Lyon, (b) Paris, or (c) Nice",
])("an option's text stands for its letter in %j", (question) => {
  check("B == paris == (b) Paris == B. Paris == Option B: Paris == B (Paris)", { question });
  check("B <> Lyon <> C <> B) Lyon <> A or B <> B) and C) <> Marseille", { question });
});

test("options that are numbers or letters are told apart", () => {
  check("B == 0.5 == 1/2", { choices: ["1", "\\frac{1}{2}", "2"] });
  check("A <> B", { choices: ["B", "A"] });
});

test("only the named fields count, and data without them is compared whole", () => {
  check('{"label": "a", "why": "x"} == {"why": "y", "label": "a"}', { fields: ["label"] });
  check('{"r": [{"id": 1, "p": 0.9}]} == {"r": [{"id": 1, "p": 0.8}]}', { fields: ["r.id"] });
  check('{"label": "a"} <> {"label": "b"} <> {"tag": "a"} <> {"tag": "b"}', { fields: ["label"] });
});

test.each([
  ["So it is $\\boxed{\\frac{1}{2}}$.", "0.5", true],
  ["Either \\boxed{1} or \\boxed{2}", "2", false],
  ["It's", '"It\'s"', true],
  ["it's", '"It\'s"', false],
  ["a\\nb", "'a\\nb'", true],
  ["a", "' a'", false],
  ["1234", "1,234", true],
  ["89", "'89'", false],
  ["'89'", "89", false],
])("%j against the known answer %j is %s", (answer, known, isRight) => {
  expect(matchesKnownAnswer(answer, known)).toBe(isRight);
});

test("the kind of a known answer", () => {
  const kinds = { "1,234": "number", "5 km": "number", "x+1": "math", "(1, 2)": "math", "[0]": "json", Paris: "text" };
  for (const [known, kind] of Object.entries(kinds)) expect(kindOf(known), known).toBe(kind);
  expect(kindOf("B", { choices: ["Lyon", "Paris"] })).toBe("choice");
});

test("the last box is read to its own closing brace", () => {
  expect(lastBoxed("\\boxed{1} or \\boxed{\\frac{\\{a}{b}} then")).toBe("\\frac{\\{a}{b}");
  expect(lastBoxed("\\boxed{\\frac{1}{")).toBeUndefined();
});
