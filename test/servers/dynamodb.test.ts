import { testOnServer } from "../dynamodb/on-a-server.js";
import { motoConfig } from "./clients.js";

describe("on moto", () => testOnServer(motoConfig));
