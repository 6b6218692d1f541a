"""Review a recording through the API."""


class Desk:
    """One user's view of one review, through the API. It remembers the revision that it last saw."""

    def __init__(self, client, recording):
        self.client, self.recording, self.url = client, recording, f"/api/v1/reviews/{recording.pk}/"
        self.look()

    def get(self, path="", **query):
        response = self.client.get(self.url + path, query)
        assert response.status_code == 200, response.text
        return response.json()

    def post(self, path, **body):
        return self.client.post(self.url + path, body, format="json")

    def look(self):
        window = self.get("window/")
        self.revision, self.beats, self.marks = window["revision"], window["beats"], window["marks"]
        self.times_s = self.beats and self.beats["time_s"]
        return window

    def send(self, action, **fields):
        return self.post("corrections/", **{"action": action, "revision": self.revision} | fields)

    def do(self, action, **fields):
        response = self.send(action, **fields)
        assert response.status_code == 201, response.text
        self.look()
        return response.json()["correction"]

    @property
    def summary(self):
        return self.client.get(f"/api/v1/recordings/{self.recording.pk}/").json()["summary"]
