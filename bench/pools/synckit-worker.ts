import { runAsWorker } from "synckit";
import { quote } from "./tasks.js";

runAsWorker(quote);
