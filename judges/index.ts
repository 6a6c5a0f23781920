import vote from "./vote.js";

export default [vote];
