// The process in which `readDocument` runs the parsers that can block or balloon.
import { serve } from "../isolate/serve.js";
import { extract } from "./extract.js";

serve(extract);
