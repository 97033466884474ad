import { serveVictim } from "./victim.js";
import { portOf } from "./web-host.js";

serveVictim(portOf(self));
