import { serve } from "../conformance/peer.js";
import { portOf } from "./web-host.js";

serve(portOf(self));
