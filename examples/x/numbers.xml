<numbers><n>3</n><n>1</n><n>4</n><n>1</n></numbers>
