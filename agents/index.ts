import calculator from "./calculator.js";
import calendar from "./calendar.js";
import passageSearch from "./passage-search.js";
import tableQuery from "./table-query.js";
import wordProblems from "./word-problems.js";

/** The agents of an arena that has none of its own. They call no model and no network. */
export default [calculator, wordProblems, calendar, tableQuery, passageSearch];
