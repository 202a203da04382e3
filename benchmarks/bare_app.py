"""The yardstick for reads: FastAPI returning the bytes of one row, found by its primary key."""

import socket
import sys

import uvicorn
from fastapi import FastAPI, Response
from sqlalchemy import create_engine, text

engine = create_engine(sys.argv[1])
app = FastAPI()
QUERY = text("SELECT body FROM bare.documents WHERE id = :id")


@app.get("/{id}")
def read(id: int) -> Response:
    with engine.connect() as connection:
        return Response(connection.execute(QUERY, {"id": id}).scalar_one(), media_type="application/json")


if __name__ == "__main__":
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.bind(("127.0.0.1", 0))
    listener.listen()
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
