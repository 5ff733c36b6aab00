CREATE TABLE shipments (shipment TEXT PRIMARY KEY, country TEXT);
INSERT INTO shipments VALUES ('s5', 'norway'), ('s6', 'atlantis');
