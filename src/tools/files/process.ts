// The process in which `readDocument` runs the parsers that can block or balloon.
import { serve } from "../../files/isolate/serve.js";
import { extract } from "./extract.js";

serve(extract);
